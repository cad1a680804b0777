"""This package makes the inputs of the physics from users' tables and from published files.

Each reader checks its table against what physics knows of it, so this package lies above `physics`.
"""
