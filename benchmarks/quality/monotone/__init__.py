"""Tables whose columns each push the outcome one way, beside monotone LightGBM."""
