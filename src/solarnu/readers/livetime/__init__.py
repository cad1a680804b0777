"""The readers of the times and the zenith angles at which a detector took data."""
