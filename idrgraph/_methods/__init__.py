"""The calls that are built on IDR: one module or package for each."""
