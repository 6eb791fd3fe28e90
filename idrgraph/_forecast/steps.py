"""Step CDFs stored end to end, and the sources that make them on demand."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from idrgraph._forecast import kernels
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Flags, Floats, Indices, Offsets, starts_of

# A function of the atoms that never falls, and is the same for all cases.
Image = Callable[[Floats], Floats]


class Steps(NamedTuple):
    """Case i has the atoms start[i] : start[i + 1].

    Its points never fall, though they may repeat or be infinite, and its CDF rises to exactly 1.
    """

    start: Offsets
    points: Floats
    cdf: Floats

    @property
    def sizes(self) -> Offsets:
        return np.diff(self.start)

    def take(self, cases: Indices | Offsets) -> "Steps":
        sizes = self.start[cases + 1] - self.start[cases]
        start = starts_of(sizes)
        taken = Steps(start, np.empty(start[-1]), np.empty(start[-1]))
        kernels.gather(self.start[cases], self.points, self.cdf, *taken)
        return taken

    def keep(self, atoms: Flags) -> "Steps":
        return Steps(starts_of(atoms)[self.start], self.points[atoms], self.cdf[atoms])

    def masses(self) -> Floats:
        masses = np.diff(self.cdf, prepend=0.0)
        first = self.start[:-1][self.sizes > 0]
        masses[first] = self.cdf[first]
        return masses

    def mirrored(self, cases: Flags) -> "Steps":
        """With the atoms of some cases in the opposite order, and their masses with them."""
        is_turned = cases.repeat(self.sizes)
        atoms = np.arange(len(self.points))
        opposite = (self.start[:-1] + self.start[1:] - 1).repeat(self.sizes) - atoms
        before = np.append(0.0, self.cdf)[:-1]
        before[self.start[:-1][self.sizes > 0]] = 0
        points = self.points[np.where(is_turned, opposite, atoms)]
        return Steps(self.start, points, np.where(is_turned, 1 - before[opposite], self.cdf))

    def distinct(self) -> "Steps":
        """With each point of a case once."""
        is_last = np.ones(len(self.points), dtype=np.bool_)
        is_last[:-1] = self.points[1:] != self.points[:-1]
        is_last[self.start[1:][self.sizes > 0] - 1] = True
        return self.keep(is_last)


def steps_from_state(fields: Fields) -> Steps:
    """From the entries of `Steps._asdict`. The kernels trust what passes these checks."""
    points = fields.array("points", np.float64, finite=False)
    cdf = fields.array("cdf", np.float64, points.shape, low=0, high=1)
    start = fields.array("start", np.int64, low=0, high=len(points))
    fields.require(len(start) and (np.diff(start) > 0).all(), "a case has no atom")
    fields.require((cdf[start[1:] - 1] == 1).all(), "a CDF does not end at 1")
    return Steps(start, points, cdf)


def joined(parts: list[Steps]) -> Steps:
    return Steps(
        starts_of(np.concatenate([np.empty(0, np.int64), *(part.sizes for part in parts)])),
        np.concatenate([np.empty(0), *(part.points for part in parts)]),
        np.concatenate([np.empty(0), *(part.cdf for part in parts)]),
    )


class Block(NamedTuple):
    """Some cases, made ready: at least the atoms of each, and the steps of any slice of them."""

    sizes: Offsets
    steps: Callable[[slice], Steps]


class TrainingFit(NamedTuple):
    """A model's forecasts for its own rows, from which smoothing chooses its kernel."""

    source: "Source"
    outcomes: Floats
    weights: Floats | None


class Source(ABC):
    """Numbered cases. Immutable, and safe to use from several threads.

    `block` makes whole step CDFs, from which `Batches` can answer anything. A source that has a
    shorter way to an answer overrides its method, and returns a new array, or None to leave these
    cases to the steps. It is asked for one or more cases, in any order and maybe repeated, and for
    one or more values each. It must not change its arguments.

    Probabilities and quantiles must have the bits that the steps give. A mean or a score may differ
    from theirs by rounding, but must not depend on the other cases or on the threads.

    A source is pickled as its steps, unless it has a `recipe`; see `pickling.py`.
    """

    # A model sets this on the sources that it makes, to a recipe that asks it again.
    origin: Callable[[Indices], State] | None = None

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def block(self, cases: Indices) -> Block: ...

    def cdf(self, cases: Indices, z: Floats, threads: int) -> Floats | None:
        """P(Y <= z), shape (n, k), at k values in any order. They may be infinite."""
        return None

    def cdf_at(self, cases: Indices, y: Floats, threads: int) -> Floats | None:
        """P(Y <= y) at each case's own k values; both have shape (n, k). NaN where y is."""
        return None

    def reach(self, cases: Indices, bars: Floats, threads: int) -> Floats | None:
        """The least atom whose CDF is at least the bar, shape (n, k), for k bars in (0, 1]."""
        return None

    def reach_at(self, cases: Indices, bars: Floats, threads: int) -> Floats | None:
        """`reach` at each case's own k bars; both have shape (n, k)."""
        return None

    def mean(self, cases: Indices, threads: int) -> Floats | None:
        return None

    def crps(self, cases: Indices, y: Floats, threads: int) -> Floats | None:
        """For an outcome per case. NaN where that is."""
        return None

    def mean_of(self, cases: Indices, image: Image, threads: int) -> Floats | None:
        """`mean`, with each atom replaced by its image."""
        return None

    def crps_of(self, cases: Indices, image: Image, y: Floats, threads: int) -> Floats | None:
        """`crps`, with each atom replaced by its image."""
        return None

    def support(self) -> Floats | None:
        """Increasing values that include every atom of every case, if they are known and few."""
        return None

    def training(self) -> TrainingFit | None:
        return None

    def recipe(self, cases: Indices) -> State | None:
        """What `pickling.rebuilt` needs to make these cases again, with its "kind"."""
        return None
