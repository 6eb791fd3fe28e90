"""The skill of `crossfit` and `postprocess` on new rows, beside rivals and published scores."""
