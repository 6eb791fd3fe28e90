"""Learned fits and their averages, beside 100 trees of monotone LightGBM."""
