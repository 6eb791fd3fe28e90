"""Questions to forecasts, from `model.predict(X)` to the number, and small calls."""
