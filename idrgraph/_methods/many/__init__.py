"""Many independent fits: one for each cell of a grid, or each group of a table."""

from idrgraph._methods.many.many import ManyModels, fit_many

__all__ = ["ManyModels", "fit_many"]
