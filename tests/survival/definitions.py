"""The estimators for times to an event, as they are defined. Each gives nodes x thresholds."""

from functools import cache

import numpy as np
from scipy.optimize import isotonic_regression


def product_limit(y, observed, weights, times):
    survival, cdf = 1.0, []
    for time in times:
        if events := weights[observed & (y == time)].sum():
            survival *= 1 - events / weights[y >= time].sum()
        cdf.append(1 - survival)
    return np.array(cdf)


def recursive(x, y, observed, weights):
    """Also gives the nodes' covariates and the thresholds."""
    kept = (weights > 0) & (y >= y[observed & (weights > 0)].min())
    x, y, observed, weights = x[kept], y[kept], observed[kept], weights[kept]
    nodes, times = np.unique(x), np.unique(y[observed])

    @cache
    def pooled(first, last):
        inside = (nodes[first] <= x) & (x <= nodes[last])
        cdf = product_limit(y[inside], observed[inside], weights[inside], times)
        for split in range(first, last):
            cdf = np.median([cdf, pooled(first, split), pooled(split + 1, last)], axis=0)
        return cdf

    def fitted(node):
        ends = range(node, len(nodes))
        return np.min([np.max([pooled(a, b) for b in ends], axis=0) for a in range(node + 1)], 0)

    return nodes, times, np.array([fitted(node) for node in range(len(nodes))])


def hazard(x, y, weights):
    x, y, weights = x[weights > 0], y[weights > 0], weights[weights > 0]
    nodes, times = np.unique(x), np.unique(y)
    member = (x == nodes[:, None]) * weights
    total, survival = member.sum(axis=1), [np.ones(len(nodes))]
    for time in times:
        last, factor = survival[-1], np.zeros(len(nodes))
        if (alive := last > 0).any():
            ratios = (member @ (y > time) / total)[alive] / last[alive]
            factor[alive] = isotonic_regression(ratios, weights=(total * last**2)[alive]).x
        survival.append(last * factor.clip(max=1))
    return nodes, times, 1 - np.transpose(survival[1:])
