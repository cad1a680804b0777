"""The readers of a detector's efficiency, backgrounds and observed counts."""
