"""The test of an order.

Write each outcome as Q_i(U_i), where Q_i is the quantile function of row i and the U_i are
independent and uniform. If row a is below row b and the order holds, then Q_a <= Q_b, so Y_a > Y_b
implies U_a > U_b. Every comparable pair that is discordant in the outcomes is then discordant in
the U_i too. So a statistic that grows with the discordant pairs, and is otherwise chosen from the
covariates, is at most its value for the U_i, whose distribution random numbers give.

With ties or censoring, many pairs are neither discordant nor concordant, and that bound would drown
the others. Those pairs are left out, and the count is standardised for what is left. Random numbers
then give its distribution approximately, as they do for the pairs of `matching`.
"""

from collections.abc import Mapping

import numpy as np

from idrgraph._graph.display import in_sequence, row_labels
from idrgraph._graph.parts import stated_factors
from idrgraph._idr import Rows
from idrgraph._idr.learning.seen import refuse_seen_rows
from idrgraph._input import read_observed
from idrgraph._methods.order_check.advice import Account, Adviser
from idrgraph._methods.order_check.directions import Direction, directions_of
from idrgraph._methods.order_check.matching import Matching
from idrgraph._methods.order_check.outcomes import Outcomes
from idrgraph._methods.order_check.pairs import Pairing
from idrgraph._methods.order_check.result import OrderCheck, View, Violation
from idrgraph._methods.order_check.scan import LEVEL, Finding, Study, p_values, scan
from idrgraph._methods.survival.times import read_rows
from idrgraph._order import OrderLike, Ranking
from idrgraph._order.base import product_of
from idrgraph._support.aliases import ColumnLike, TableLike
from idrgraph._support.arrays import Flags, Floats, Offsets
from idrgraph._support.blas import one_blas_thread
from idrgraph._support.limits import check_output
from idrgraph._support.options import Seed, read_count, read_seed
from idrgraph._support.runner import map_with, worker_count

_MOST_VIOLATIONS = 8  # They fit on a screen or two.


def check_order(
    X: TableLike,
    y: ColumnLike,
    order: OrderLike | None = None,
    *,
    observed: ColumnLike | None = None,
    draws: int = 999,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> OrderCheck:
    """Test whether the outcomes contradict an order, and say where.

    The hypothesis is that of `fit`: a row that is higher in the order has a stochastically larger
    outcome. The test pairs comparable rows that differ in one column and little in the others, and
    looks for places where the lower row has the larger outcome too often. For outcomes without
    ties it is exact, for any number of rows. With ties, censoring, free columns or gaps, its level
    is approximate.

    Parameters
    ----------
    X : array, list, or pandas, Polars or Arrow table, shape (n,) or (n, d)
        The covariates. Give a table of counts with each row repeated by its count.
    y : array or series, shape (n,)
        The outcomes. They must be independent of each other, given ``X``.
    order : Order or dict, optional
        Componentwise by default. It must not have been chosen by looking at ``y``. With a dict of
        directions, as for `fit`, each named column is tested in pairs of rows that are alike in all
        other columns. Of a `Learned` that is still to be learned, the order inside it is tested.
    observed : array or series, shape (n,), optional
        For censored times, as in `fit_censored`. Two rows are compared only while both were
        followed, so the follow-up may depend on ``X``.
    draws : int
        The sets of random outcomes to compare with. The least p-value is ``1 / (draws + 1)``.
    seed : int or numpy.random.Generator
        For those, and for the choice among equally near rows. One seed gives one result.
    n_jobs : int, optional
        Workers: None is one, and -1 is all cores. The result does not depend on it.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    OrderCheck
        It has the ``p_value`` and the ``violations``, and prints them with advice. A large p-value
        does not prove the order.

    Raises
    ------
    ValueError
        If the order was learned or selected from any of these rows.

    Examples
    --------
    >>> import idrgraph as ig, numpy as np
    >>> rng = np.random.default_rng(1)
    >>> X = {"area": rng.random(500), "age": rng.random(500)}
    >>> y = 2 * X["area"] - 2 * X["age"] + rng.normal(size=500)
    >>> check = ig.check_order(X, y)
    >>> check.p_value, check.violations[0].columns
    (0.001, ('age',))
    >>> ig.check_order(X, y, ig.Componentwise("age").reversed()).violations
    []
    >>> ig.check_order(X, y, {"area": 1}).violations
    []
    """
    check_output(read_count(draws, "draws"), 1, "The draws")
    worker_count(n_jobs)
    (rows, _), draws = read_rows(X, y, None, order), int(draws)
    refuse_seen_rows(rows, "check_order", only="selected" if rows.order._is_pending else None)
    events = None if observed is None else read_observed(observed, len(rows), rows.labels)
    entropy = int(read_seed(seed).integers(2**63))
    # The user's rows may be sorted by outcome, so their sequence must not decide between partners.
    shuffle = np.random.default_rng([entropy, 0]).permutation(len(rows))
    outcomes = Outcomes.of(rows.outcomes[shuffle], None if events is None else events[shuffle])
    pairing = _pairing(rows, shuffle, outcomes)
    plans = list(pairing.plans())
    scans = map_with(
        scan, Study(pairing, outcomes, draws, entropy), plans, n_jobs, progress, "scan"
    )
    random_scores = np.max([np.full(draws, -np.inf), *(own.random_scores for own in scans)], axis=0)
    scores = [own.score for own in scans]

    name = "y" if getattr(y, "name", None) in (None, "") else str(y.name)  # type: ignore[union-attr]
    findings = [finding for own in scans for finding in own.findings]
    violations, views = [], []
    adviser = Adviser(pairing, outcomes, name, isinstance(order, Mapping))
    distinct = _distinct(findings, random_scores, adviser)
    for p, finding, account in distinct:
        below, above = (np.sort(shuffle[own]) for own in (account.below, account.above))
        labels = row_labels(rows.labels, below), row_labels(rows.labels, above)
        words = account.description, account.advice
        sets = below.astype(np.int32), above.astype(np.int32)
        violations.append(Violation(account.columns, *sets, *labels, p, *words))
        direction = pairing.directions[finding.direction]
        views.append(_view(pairing, direction, account.region, account.inside, shuffle))
    if plans and not views:
        nearest = pairing.directions[plans[int(np.argmax(scores))].direction]
        views.append(_view(pairing, nearest, "", pairing.rows_of(nearest), shuffle))
    return OrderCheck(
        float(p_values(max(scores, default=-np.inf), random_scores)),
        violations,
        len(rows),
        sum(own.n_pairs for own in scans),
        draws,
        _outcomes=rows.outcomes,
        _outcome_name=name,
        _hint=adviser.hint([account for *_, account in distinct]),
        _views=views,
    )


def _pairing(rows: Rows, shuffle: Offsets, outcomes: Outcomes) -> Pairing:
    table, order = rows.table, rows.order
    if order._is_pending:
        factors, free = stated_factors(order, table)
        if not factors:
            raise ValueError("order leaves every column free. Give a direction to those to test.")
        if free or not table.complete().all():
            with one_blas_thread():
                return Matching(table.take(shuffle), factors, free, outcomes.ranks)
        order = product_of(factors)
    Ranking(table, order)  # Before the shuffle, so that an error names the user's row.
    ranking = Ranking(table.take(shuffle), order)
    return Pairing(ranking, directions_of(ranking))


def _distinct(
    findings: list[Finding], random_scores: Floats, adviser: Adviser
) -> list[tuple[float, Finding, Account]]:
    """The significant findings with their p-values, less those that repeat a clearer one."""
    kept: list[tuple[float, Finding, Account]] = []
    for finding in sorted(findings, key=lambda each: -each.score):
        p = float(p_values(finding.score, random_scores))
        if p > LEVEL or len(kept) == _MOST_VIOLATIONS:
            break
        alike = [(own, account) for _, own, account in kept if own.direction == finding.direction]
        if any(finding.overlaps(own) for own, _ in alike):
            continue
        account = adviser.account(finding)
        # Pairs along one direction differ a little along the others, whose faults then show too.
        same_cause = (own for *_, own in kept if set(own.columns) & set(account.columns))
        if not kept or (
            account.is_own and not any(own.is_general and account.is_general for own in same_cause)
        ):
            kept.append((p, finding, account))
    return kept


def _view(
    pairing: Pairing, direction: Direction, region: str, inside: Flags, shuffle: Offsets
) -> View:
    rows = np.sort(shuffle[inside]).astype(np.int32)
    values = direction.values
    if direction.is_graph:
        values = in_sequence(values, direction.position)
    back, adjusted = shuffle.argsort(), pairing.adjusted(direction)
    adjusted = None if adjusted is None else adjusted[back]
    return View(direction.name, values.take(back), region, rows, adjusted)
