"""Splits under which every row has one prediction by a model that never saw it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from idrgraph._learners.splits import Split
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Flags, Floats, Indices

_EXTRA_FOLDS = 4  # For the rows that no split holds out. Each costs a fit.
_FEWEST_APART = 20  # Fewer of those cannot forecast each other, and are forecast from all rows.


class Folds(NamedTuple):
    """The test rows of the splits are apart, and cover the rows of positive weight.

    Only the user's splits have a vote in the prediction of a new case.
    """

    splits: list[Split]
    votes: Floats

    @classmethod
    def of(cls, given: Sequence[Split], present: Flags, groups: Indices) -> Self:
        """A row that several splits hold out belongs to the first. Rows that none does, like the
        start of a time series, are split among themselves, with each group in one fold."""
        left, splits = present.copy(), []
        for train, test in given:
            splits.append((train, np.unique(test[left[test]])))
            left[test] = False
        rest = np.flatnonzero(left).astype(np.int32)
        distinct = np.unique(groups[rest])
        is_enough = len(rest) >= _FEWEST_APART and len(distinct) > 1
        pool = rest if is_enough else np.flatnonzero(present).astype(np.int32)
        for block in filter(len, np.array_split(distinct, _EXTRA_FOLDS)):
            train = pool[~np.isin(groups[pool], block)]
            if not len(train):
                raise ValueError("groups has one group, so none can be held out. Leave it out.")
            splits.append((train, rest[np.isin(groups[rest], block)]))
        # A model that saw few rows should count for little.
        sizes = (
            np.array([len(train) * (k < len(given)) for k, (train, _) in enumerate(splits)]) ** 2.0
        )
        return cls(splits, sizes / sizes.sum())

    def among(self, rows: Flags) -> Self:
        """Without the other rows."""
        return self._replace(splits=[(a[rows[a]], b[rows[b]]) for a, b in self.splits])

    def voting(self) -> Iterator[tuple[int, float]]:
        return ((k, vote) for k, vote in enumerate(self.votes.tolist()) if vote > 0)

    def held(self) -> Indices:
        """The test rows of all splits, one after another."""
        return np.concatenate([test for _, test in self.splits])

    def known(self) -> list[Indices]:
        """The training rows of each split; and last, for new cases, what the voting ones hold out.

        The other rows have the errors of a model with no say.
        """
        held = np.concatenate([self.splits[k][1] for k, _ in self.voting()])
        return [*(train for train, _ in self.splits), np.sort(held)]

    def by_row(self, parts: Sequence[Floats], n_rows: int) -> Floats:
        """From values for the test rows of each split; 0 for a row of no weight."""
        values = np.zeros(n_rows)
        values[self.held()] = np.concatenate(parts)
        return values

    def state(self) -> State:
        splits = [{"train": train, "test": test} for train, test in self.splits]
        return {"splits": splits, "shares": self.votes}

    @classmethod
    def from_state(cls, state: State, present: Flags) -> Self:
        fields, splits = Fields(state, "set of folds"), []
        for split in map(Fields, fields.states("splits")):
            train, test = (
                split.array(k, np.int32, low=0, high=len(present) - 1) for k in ("train", "test")
            )
            fields.require(len(train) and present[train].all(), "a fold has no training rows")
            splits.append((train, test))
        folds = cls(splits, fields.array("shares", np.float64, (len(splits),), low=0, high=1))
        fields.require(folds.votes.any(), "no fold has a vote")
        fields.require(
            np.array_equal(np.sort(folds.held()), np.flatnonzero(present)), "rows are amiss"
        )
        return folds
