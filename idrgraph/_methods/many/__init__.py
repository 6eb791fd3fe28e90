"""Many independent fits: one for each cell of a grid, or each group of a table."""

from idrgraph._methods.many.fitting import fit_many
from idrgraph._methods.many.model import ManyModels

__all__ = ["ManyModels", "fit_many"]
