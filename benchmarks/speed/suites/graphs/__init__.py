"""Hierarchies, groups, narrow orders and other hard graphs, each at two sizes."""
