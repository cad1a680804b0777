"""This package parses the tables that users bring: their text, cells, headings and units."""
