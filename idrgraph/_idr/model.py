"""The public face of a fit."""

from __future__ import annotations

from typing import Self

from idrgraph._forecast import Forecast, Source, TrainingFit
from idrgraph._forecast.arguments import read_points
from idrgraph._graph import OrderGraph
from idrgraph._graph.tables import DataFrame, node_table
from idrgraph._idr.base import BaseModel
from idrgraph._idr.blocks import block_of_node
from idrgraph._idr.bounds import Bounds
from idrgraph._idr.confidence import ConfidenceBands, check_assumptions
from idrgraph._idr.contributions import ReasonedModel, Taught
from idrgraph._idr.explanation import Explanation, explain
from idrgraph._idr.predictions import Predictions
from idrgraph._idr.rowless import rowless
from idrgraph._idr.rows import Rows
from idrgraph._idr.solution import Solution
from idrgraph._idr.tabulated import Member, Tabulated, Tabulation
from idrgraph._idr.verification import Verification, verify
from idrgraph._input import Table, read_point
from idrgraph._order import Order
from idrgraph._saving import Fields, State
from idrgraph._support.aliases import Outcome, PointLike, TableLike
from idrgraph._support.arrays import Floats
from idrgraph._support.runner import worker_count


class Model(ReasonedModel):
    """An isotonic distributional regression, from `fit`.

    Between training rows a forecast is the mean of the two `bounds`, or, with a single numeric
    covariate, their linear interpolation. With training rows on one side only, it is that side's
    bound, and with none, the marginal distribution.

    It is immutable, picklable, and safe to share between threads.

    Examples
    --------
    >>> import idrgraph as ig
    >>> model = ig.fit([1, 2, 3], [2, 1, 3])
    >>> model.predict([1, 3]).cdf(1).tolist()
    [0.5, 0.0]
    """

    __slots__ = ("_graph", "_solution", "_tabulation")
    _kind = "model"

    def __init__(self, solution: Solution) -> None:
        if not isinstance(solution, Solution):
            raise TypeError("Make a Model with idrgraph.fit or idrgraph.load.")
        self._rows = solution.rows
        self._solution = solution
        self._graph: OrderGraph | None = None
        self._tabulation: Tabulation | None = None

    @property
    def thresholds(self) -> Floats:
        """Where CDFs may jump, increasing, shape (m,): the distinct training outcomes.

        A learned order rounds them to a few hundred, and keeps the extremes and the atoms.
        """
        return self._solution.fit.outcomes

    @property
    def graph(self) -> OrderGraph:
        """The order graph of the training rows."""
        if self._graph is None:
            self._graph = OrderGraph(self._solution.nodes, self._rows.labels)
        return self._graph

    @property
    def order(self) -> Order:
        """The order that it was fitted under."""
        return self._rows.order

    def __repr__(self) -> str:
        return (
            f"<Model of {len(self._rows):,} rows, {self.graph.n_nodes:,} nodes and "
            f"{len(self.thresholds):,} thresholds>" + f"\n{self.order}" * self.order._is_learned
        )

    def bounds(self, X: TableLike, *, n_jobs: int | None = None) -> Bounds:
        """The range of CDFs that the fit and the order allow at each row of ``X``.

        This says nothing of sampling error: for that, see `confidence`.

        Parameters
        ----------
        X : array or table, shape (n,) or (n, d)
            The cases, as for `predict`.
        n_jobs : int, optional
            Threads: None is one, and -1 is all cores.

        Returns
        -------
        Bounds
            With ``lower(z)``, ``upper(z)``, ``gap`` and ``case``.
        """
        threads = worker_count(n_jobs)
        return Bounds(Predictions(self._solution, self._read(X), threads), threads, self._unit)

    def confidence(
        self, X: TableLike, coverage: float = 0.95, *, simultaneous: bool = False
    ) -> ConfidenceBands:
        """Confidence bands for the true conditional distribution at each row of ``X``.

        They are valid for any number of rows, if the order holds, was chosen without looking at the
        outcomes, and the training outcomes are independent of each other given their covariates.
        A learned model uses the order that you stated.

        Parameters
        ----------
        X : array or table, shape (n,) or (n, d)
            The cases, as for `predict`.
        coverage : float
            The least probability with which the band holds the truth, between 0 and 1.
        simultaneous : bool
            If False, that probability is for each case on its own. If True, it is for all covariate
            values at once, and the band is wider. Either way it is for one threshold or level.

        Returns
        -------
        ConfidenceBands
            With ``lower(z)``, ``upper(z)`` and ``quantile(levels)``.

        Raises
        ------
        ValueError
            If the order has free columns or was selected from these rows, the weights are not
            counts, or the outcomes are censored.

        Notes
        -----
        Each limit is the best Clopper-Pearson limit from several sets of training rows on one side
        of the case, with a Bonferroni correction. If all rows are comparable, the simultaneous band
        is that of Dimitriadis, Dümbgen, Henzi, Puke and Ziegel (arXiv:2203.04065). Any band is
        widened where it would not contain the model's forecast.

        Examples
        --------
        >>> import idrgraph as ig, numpy as np
        >>> rng = np.random.default_rng(0)
        >>> x = rng.uniform(0, 2, 2000)
        >>> bands = ig.fit(x, x + rng.normal(size=2000)).confidence([1.0], 0.9)
        >>> low, high = bands.quantile(0.5)
        >>> bool(0.5 < low[0] < 1 < high[0] < 1.5)
        True
        """
        check_assumptions(self._rows, self._kind == "censored")
        predictions = Predictions(self._solution, self._read(X))
        return ConfidenceBands(predictions, coverage, simultaneous, self._unit)

    def blocks(self, z: Outcome) -> DataFrame:
        """Which nodes the fit pools at a threshold. This needs pandas.

        A *block* is a connected set of nodes that share one fitted P(Y <= z). In a model of `fit`,
        that is the weighted fraction of the block's rows with an outcome of at most ``z``.

        Parameters
        ----------
        z : float
            One threshold. Other thresholds have other blocks.

        Returns
        -------
        pandas.DataFrame
            The table of `OrderGraph.nodes`, with two more columns: ``block``, numbered from 0 as
            the probability falls, and ``probability``.

        Examples
        --------
        >>> import idrgraph as ig
        >>> ig.fit({"dose": [1, 2, 3]}, [2, 1, 3]).blocks(1).reset_index()
           node  dose  n_rows  weight rows  block  probability
        0     0     1       1     1.0  [0]      0          0.5
        1     1     2       1     1.0  [1]      0          0.5
        2     2     3       1     1.0  [2]      1          0.0
        """
        nodes = self._solution.nodes
        probability = self._at_nodes().cdf(read_points(z, ndim=0, unit=self._unit))
        block = block_of_node(nodes, probability)
        return node_table(nodes, self._rows.labels, block=block, probability=probability)

    def explain(self, x: PointLike) -> Explanation:
        """Why one point gets its forecast: its neighbours among the training rows, and the rule.

        Parameters
        ----------
        x : number, sequence, mapping or row of a table
            One value for each covariate.

        Returns
        -------
        Explanation
            Print it, or draw its ``subgraph`` with `idrgraph.plot.hasse`.
        """
        point = read_point(x, self._rows.table, allow_missing=self.order._takes_gaps)
        terms = self._contributions(point) if self.order._is_learned else {}
        reasons = {name: float(values[0]) for name, values in terms.items()}
        return explain(self._solution, point, self._unit, reasons)

    def verify(self, *, tolerance: float | None = None, progress: bool = False) -> Verification:
        """Check that the stored fit is feasible and optimal at every threshold.

        The check finds KKT multipliers by maximum flows, and shares no logic with the solvers. It
        takes longer than the fit.

        Parameters
        ----------
        tolerance : float, optional
            The largest violation that passes: 1e-10 by default, or 1e-5 for a fit by OSQP.
        progress : bool
            Whether to show a progress bar.

        Returns
        -------
        Verification
            Its ``ok`` is the verdict.
        """
        return verify(self._solution, tolerance, progress)

    def _taught(self) -> Taught:
        return [(self.order, None)]

    def _at_nodes(self) -> Forecast:
        """The fit at each node."""
        nodes = self._solution.nodes
        return self.fitted()[nodes.user_rows[nodes.row_of_node]]

    def _source(self, new: Table, threads: int = 1) -> Source:
        if self._solution.grid is None:
            return Predictions(self._solution, new, threads)
        if self._tabulation is None:
            self._tabulation = Tabulation([Member.of(self._solution)])
        return Tabulated(self._tabulation, new, threads, self._training)

    def _training(self) -> TrainingFit:
        return self._own_source().training()

    def _own_source(self) -> Predictions:
        return Predictions(self._solution, None)

    def _without_rows(self) -> BaseModel:
        if self._kind != Model._kind:
            return super()._without_rows()
        return rowless(self._rows, [self._solution], [None], self._mean_terms)

    def _state(self) -> State:
        return {"rows": self._rows.state(), "fit": self._solution.state()}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        fields = Fields(state)
        return cls(Solution.from_state(Rows.from_state(fields.state("rows")), fields.state("fit")))
