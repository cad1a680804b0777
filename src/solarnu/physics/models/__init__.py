"""The effects that a scenario can add to the Standard Model, with one file for each."""
