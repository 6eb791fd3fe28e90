"""The two studies of Henzi, Ziegel and Gneiting (2021), "Isotonic distributional regression"."""
