"""Grids of fits on xarray's objects. It needs that extra, so only `idrgraph.xarray` imports it."""
