"""These modules load a user's own model, tell when it has changed, and check what it returns."""
