"""`solarnu.Physics` is defined beside our own models, which use the same hooks."""

from solarnu.physics.models.physics import Physics

__all__ = ["Physics"]
