"""Grids of fits on xarray's objects. Only `idrgraph.xarray` imports it, since it needs that extra."""
