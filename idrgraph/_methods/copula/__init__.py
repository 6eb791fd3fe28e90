"""The dependence between the errors of cases."""

__all__: list[str] = []
