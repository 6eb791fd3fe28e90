"""The test of an order."""

__all__: list[str] = []
