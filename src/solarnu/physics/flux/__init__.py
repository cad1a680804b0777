"""The Sun and the Earth put together."""
