"""This package joins the Sun to the Earth, and gives the flavours that reach a detector."""
