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


def pooled_factor(y, observed, weights, z):
    return 1 - weights[observed & (y == z)].sum() / weights[y >= z].sum()


def recursive(x, y, observed, weights):
    """Also gives the nodes' covariates and the thresholds."""
    x, y, observed, weights = (a[weights > 0] for a in (x, y, observed, weights))
    everyone, times = np.unique(x), np.unique(y[observed])
    nodes = np.unique(x[y >= times[0]])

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

    cdf = np.full((len(everyone), len(times)), np.nan)
    cdf[np.isin(everyone, nodes)] = [fitted(node) for node in range(len(nodes))]

    # From when a block has no row at risk, the pooled hazard, as far as the other nodes allow.
    is_idle, before = np.isnan(cdf[:, 0]), np.zeros(len(everyone))
    for now, z in zip(cdf.T, times, strict=True):
        is_idle |= ~(abs(now[:, None] - now[np.isin(everyone, x[y >= z])]) < 1e-13).any(axis=1)
        most = np.minimum.accumulate(np.where(is_idle, 1, now))
        least = np.maximum.accumulate(np.where(is_idle, 0, now)[::-1])[::-1]
        goal = 1 - (1 - before) * pooled_factor(y, observed, weights, z)
        now[:] = before = goal.clip(least, most)
    return everyone, times, cdf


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


def censored_hazard(x, y, observed, weights, *, follows_own_node=False):
    """By iteration at each threshold. A censored row follows the fit, as in `self_consistent`.

    isodistrreg lets it follow the Kaplan-Meier estimate of its own node instead, and takes what it
    hands on from the node's weight.
    """
    nodes, times = np.unique(x), np.unique(y[observed])
    member = (x == nodes[:, None]) * weights
    survival, at_end = [np.ones(len(nodes))], np.ones(len(y))
    own = 1 - np.array([product_limit(y, observed, each, times) for each in member])
    for number, z in enumerate(times):
        last, is_lost = survival[-1], ~observed & (y < z)
        at_risk, handed = member @ (~is_lost & ((y > z) | ~observed)), member @ (is_lost / at_end)
        total, now = member.sum(axis=1), last
        if follows_own_node:
            total, handed = total - handed, 0
        for _ in range(20_000):
            ratios = (at_risk + handed * now) / total / last
            fit = isotonic_regression(ratios, weights=total * last**2).x
            before, now = now, last * fit.clip(max=1)
            if abs(now - before).max() < 1e-14:
                break
        survival.append(now)
        followed = own[:, number] if follows_own_node else now
        at_end = np.where(y >= z, followed[nodes.searchsorted(x)], at_end)
    return nodes, times, 1 - np.transpose(survival[1:])


def self_consistent(X, y, observed, weights, rounds=20_000):
    """By Efron's iteration, with the min-max formula over all lower sets: for a few nodes only.

    Each threshold starts from the one before, times the pooled chance of outliving it.
    """
    X, y, observed, weights = (a[weights > 0] for a in (X, y, observed, weights))
    nodes, node = np.unique(X, axis=0, return_inverse=True)
    is_below = (nodes[:, None] <= nodes).all(axis=2)
    sets = (np.arange(2 ** len(nodes))[:, None] >> np.arange(len(nodes)) & 1) == 1
    lower = sets[((sets @ is_below.T) == sets).all(axis=1)]
    both = lower[:, None] & ~lower  # A lower set and an upper set.
    sizes = both @ np.bincount(node, weights)

    def isotonic(values):
        means = both @ np.bincount(node, weights * values) / np.where(sizes > 0, sizes, 1)
        return np.where(both, means[..., None], np.inf).min(axis=0, where=lower[:, None], initial=9)

    times = np.unique(y[observed])
    survival, at_end = [np.ones(len(nodes))], np.ones(len(y))
    for z in times:
        is_lost = ~observed & (y < z)
        now = survival[-1] * pooled_factor(y, observed, weights, z)
        for _ in range(rounds):
            outlives = np.where(is_lost, now[node] / at_end, (y > z) | ~observed)
            before, now = now, isotonic(outlives).max(axis=0, where=~lower, initial=0)
            if abs(now - before).max() < 1e-13:
                break
        survival.append(now)
        at_end = np.where(y >= z, now[node].clip(1e-300), at_end)
    return nodes, times, 1 - np.transpose(survival[1:])
