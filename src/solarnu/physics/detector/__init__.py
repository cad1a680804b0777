"""From a flux to events: the reactions, and the response."""
