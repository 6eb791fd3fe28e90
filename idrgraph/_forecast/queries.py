"""Earlier names of two methods of `Batches`."""

from idrgraph._forecast.batches import Batches

cdf_grid = Batches.cdf
quantile_grid = Batches.quantile
