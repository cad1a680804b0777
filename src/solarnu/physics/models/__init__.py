"""A scenario can add these effects to the Standard Model. Each has a file of its own."""
