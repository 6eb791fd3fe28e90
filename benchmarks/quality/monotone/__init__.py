"""Tables with columns of known direction, beside monotone boosting."""
