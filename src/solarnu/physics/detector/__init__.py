"""This package turns a flux into events, through the reactions and a detector's response."""
