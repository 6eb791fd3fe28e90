"""Penalised least squares under linear inequalities, with the penalties estimated.

Each coefficient has a normal prior, whose variance is that of its group. The variances are found by
restricted maximum likelihood, in the fixed-point steps of Fellner (1986) and Schall (1991). So a
column that does nothing costs next to no degrees of freedom, and one with steps keeps them.
"""

import numpy as np

from idrgraph._support.arrays import Floats, Indices

_JITTER = 1e-11  # Of the largest diagonal entry: columns may be exact copies of each other.
_MOST_PASSES, _ADDED_AT_A_TIME = 12, 60


class Ridge:
    """`variances` are the first guesses, for each group. `factor` comes before all else."""

    def __init__(self, group: Indices, variances: Floats) -> None:
        self.group, self.variances = group, variances

    def factor(self, gram: Floats, noise: float) -> None:
        """Find `root`, whose product with its transpose inverts the penalised `gram`."""
        from scipy.linalg.lapack import dpotrf, dtrtri

        penalty = noise / self.variances[self.group] + _JITTER * gram.diagonal().max()
        matrix = gram.copy()
        matrix.flat[:: len(gram) + 1] += penalty
        self.root: Floats = dtrtri(dpotrf(matrix.T, overwrite_a=True)[0], overwrite_c=True)[0]
        used = 1 - penalty * np.einsum("ij,ij->i", self.root, self.root)
        self.freedom: Floats = np.bincount(self.group, used, len(self.variances)).clip(0)

    def solve(self, moments: Floats) -> Floats:
        return np.asarray(self.root @ (self.root.T @ moments))

    def update(self, coefficients: Floats, expected: Floats, strength: Floats | float) -> None:
        """Each variance is drawn to the `expected` one, by `strength` degrees of freedom."""
        squares = np.bincount(self.group, coefficients**2, len(self.variances))
        self.variances = ((squares + strength * expected) / (self.freedom + strength)).clip(1e-12)

    def constrained(self, coefficients: Floats, rows: Floats, least: Floats) -> Floats:
        """The best coefficients with rows @ coefficients >= least, given the best of all.

        That is a least-distance problem (Lawson and Hanson 1974), on the rows that are violated.
        """
        from scipy.optimize import nnls

        lacking = least - rows @ coefficients
        found, active = coefficients, np.empty(0, dtype=np.intp)
        for _ in range(_MOST_PASSES):
            excess = least - rows @ found
            worst = np.argsort(-excess, kind="stable")[:_ADDED_AT_A_TIME]
            if not len(worst := worst[excess[worst] > 1e-7]):
                break
            active = np.union1d(active, worst)
            system = np.column_stack([rows[active] @ self.root, lacking[active]])
            system[:, -1] /= (
                scale := np.linalg.norm(self.root.T @ rows[worst[0]]) ** -1 * excess.max()
            )
            system /= np.linalg.norm(system, axis=1, keepdims=True).clip(1e-300)
            unit = np.append(np.zeros(len(found)), 1.0)
            multipliers = nnls(system.T, unit, maxiter=50 * len(active) + 100)[0]
            residual = multipliers @ system - unit
            if residual[-1] > -1e-12:
                break
            found = coefficients - self.root @ residual[:-1] * (scale / residual[-1])
            active = active[multipliers > 0]
        return found
