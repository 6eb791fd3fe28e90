"""The public face of postprocessing."""

from collections.abc import Hashable
from typing import Any, Self

import numpy as np

from idrgraph._forecast import Batches, Source
from idrgraph._forecast.sources import Mixture
from idrgraph._idr import BaseModel, Rows
from idrgraph._input import Kind, Table, read_training
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._methods.stacked.postprocess.members import MEMBERS, Members
from idrgraph._methods.stacked.postprocess.weighing import column_shares, member_weights
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats
from idrgraph._support.options import Seed, read_seed
from idrgraph._support.runner import worker_count
from idrgraph._support.text import text_table

_LARGEST = 1e300  # Sums of a few such numbers stay finite.


class PostprocessModel(BaseModel):
    """A mixture of calibrated forms of some point forecasts, from `postprocess`.

    It prints its members and their weights. It is immutable and picklable.
    """

    _kind = "postprocess"

    def __init__(
        self, rows: Rows, bounds: OutcomeBounds, shares: Floats, weights: Floats, salt: int
    ) -> None:
        self._rows, self._bounds, self._shares = rows, bounds, shares
        self._weights, self._salt = weights, salt
        present, used = rows.present(), shares > 0
        points = _points(present.table)[:, used]
        self._members = Members(points, present.outcomes, present.weights, shares[used], salt)

    @property
    def members(self) -> dict[str, float]:
        """The forecasts that are mixed, and the weight of each."""
        return dict(zip(MEMBERS, self._weights.tolist(), strict=True))

    @property
    def columns(self) -> dict[Hashable, float]:
        """The share that each column of the points has in every member."""
        return dict(zip(self._rows.table.labels, self._shares.tolist(), strict=True))

    def __repr__(self) -> str:
        lines = [[name, f"{weight:.2f}"] for name, weight in self.members.items()]
        table = text_table(("member", "weight"), lines)
        return f"<PostprocessModel of {len(self._rows):,} rows>\n{table}"

    def _source(self, new: Table, threads: int = 1) -> Source:
        points, used = _points(new)[:, self._shares > 0], self._weights > 0
        makers = (
            make for (make, _), is_used in zip(MEMBERS.values(), used, strict=True) if is_used
        )
        parts = [self._bounds.confine(Batches(make(self._members, points))) for make in makers]
        return Mixture(parts, self._weights[used], self._training)

    def _state(self) -> State:
        own = {"shares": self._shares, "weights": self._weights, "salt": self._salt}
        return {"rows": self._rows.state(), **self._bounds.state(), **own}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        fields = Fields(state)
        rows = Rows.from_state(fields.state("rows"))
        shares = fields.array("shares", np.float64, (rows.table.n_columns,), low=0, high=1)
        weights = fields.array("weights", np.float64, (len(MEMBERS),), low=0, high=1)
        fields.require(abs(shares.sum() - 1) < 1e-9 and weights.any(), "its weights are amiss")
        _check_size(rows.outcomes, "y")
        return cls(
            rows,
            OutcomeBounds.from_state(fields),
            shares,
            weights,
            fields.integer("salt", high=2**31),
        )


def postprocess(
    points: Any,
    y: Any,
    *,
    lower: float | None = None,
    upper: float | None = None,
    weights: Any = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> PostprocessModel:
    """Calibrated distributions from one or several point forecasts of ``y``.

    The forecast mixes IDR on the points with the points plus their past errors, in the shares that
    score best on rows left out. On few rows the shares stay near fixed ones.

    Parameters
    ----------
    points : array or table, shape (n,) or (n, d)
        In the units of ``y``: the members of an ensemble, or rival models. Keep the rows in time
        order if they have one.
    y, weights, progress
        As for `fit`.
    lower, upper : float, optional
        Bounds of the outcome. By default an extreme is one if 5% of the rows, and ten, have it.
    seed : int, numpy.random.Generator or None
        Of the subsamples.
    n_jobs : int, optional
        Threads. The result does not depend on it.

    Examples
    --------
    >>> import idrgraph as ig, numpy as np
    >>> rng = np.random.default_rng(0)
    >>> y = rng.normal(10, 5, 500)
    >>> model = ig.postprocess(y[:, None] + rng.normal(3, 1, (500, 4)), y)
    >>> model.predict([[13, 13, 13, 13]]).quantile(0.5).round().tolist()
    [10.0]
    """
    threads, rows = worker_count(n_jobs), Rows.of(read_training(points, y, weights, name="points"))
    bounds, present = OutcomeBounds.read(lower, upper, rows), rows.present()
    data = _points(present.table), _check_size(present.outcomes, "y"), present.weights
    shares, salt = column_shares(*data), int(read_seed(seed).integers(2**31))
    used = shares > 0
    mixing = member_weights(
        data[0][:, used], *data[1:], shares[used], salt, bounds, threads, progress
    )
    return PostprocessModel(rows, bounds, shares, mixing, salt)


def _points(table: Table) -> Floats:
    for j, column in enumerate(table.columns):
        if column.kind not in (Kind.NUMBER, Kind.LABEL):
            raise TypeError(
                f"{table.where(j)} holds {column.kind.value}, but must hold forecasts of y, in its "
                "units. Drop it, or use idrgraph.crossfit, which takes any features."
            )
    return _check_size(table.numbers(), table.name)


def _check_size(values: Floats, name: str) -> Floats:
    if values.size and abs(values).max() > _LARGEST:
        raise ValueError(f"{name} is so large that errors would overflow. Divide it by a constant.")
    return values
