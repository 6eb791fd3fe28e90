"""Ten correlated columns, where a node has hundreds of cover edges, beside a quantile forest."""
