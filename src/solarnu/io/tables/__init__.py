"""The tables that users bring: their text, their cells, and what their numbers mean."""
