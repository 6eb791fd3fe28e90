"""The skill of `crossfit` and `postprocess` on held-out rows, beside rivals and published scores."""
