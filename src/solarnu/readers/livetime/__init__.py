"""This package reads when a detector took data, and applies that to the Sun's track."""
