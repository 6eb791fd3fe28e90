"""Fits of all sizes, and what is built on them."""
