"""The four data-generating processes, and the seeded replicates drawn from them."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ..crps import gamma_crps, poisson_crps

X_RANGE = (0.0, 10.0)


@dataclass(frozen=True)
class Scenario:
    """A Poisson outcome if ``discrete``; else a gamma one, moved by ``jump`` from ``jump_at``."""

    discrete: bool = False
    jump: float = 0.0
    jump_at: float = 0.0

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        x = rng.uniform(*X_RANGE, size)
        if self.discrete:
            return x, rng.poisson(_scale(x)).astype(float)
        return x, rng.gamma(np.sqrt(x), _scale(x)) + self._shift(x)

    def ideal_crps(self, x: Array, y: Array) -> Array:
        """Score the true conditional distribution."""
        if self.discrete:
            return poisson_crps(_scale(x), y)
        return gamma_crps(np.sqrt(x), _scale(x), y - self._shift(x))

    def _shift(self, x: Array) -> Array:
        return np.where(x >= self.jump_at, self.jump, 0.0)


def _scale(x: Array) -> Array:
    return np.clip(x, 1.0, 6.0)


SCENARIOS = {
    "smooth": Scenario(),
    "discontinuous": Scenario(jump=10.0, jump_at=5.0),
    "non-isotonic": Scenario(jump=-2.0, jump_at=7.0),
    "discrete": Scenario(discrete=True),
}


@dataclass(frozen=True)
class Replicate:
    """Training rows, test cases, and a seed for methods that draw random numbers."""

    scenario: Scenario
    x: Array
    y: Array
    x_new: Array
    y_new: Array
    seed: int


def draw_replicate(
    scenario: Scenario, size: int, test_cases: int, seed: int, number: int
) -> Replicate:
    """Draw a replicate that is the same for every method, with the same cases at every size."""
    test_rng = np.random.default_rng([seed, number, 0])
    train_rng = np.random.default_rng([seed, number, size])
    x, y = scenario.draw(size, train_rng)
    x_new, y_new = scenario.draw(test_cases, test_rng)
    return Replicate(scenario, x, y, x_new, y_new, seed=int(train_rng.integers(2**31)))
