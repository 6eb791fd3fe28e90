"""Calls with no rival, at sizes that show how their cost grows."""
