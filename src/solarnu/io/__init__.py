"""The readers of users' tables, and the files that solarnu fetches and writes."""
