"""This package parses users' tables, and handles the files that solarnu fetches and writes."""
