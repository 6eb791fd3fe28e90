"""New cases for many fits: read into one flat list, answered cell by cell, and laid out again."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._support.arrays import Flags, Floats, Offsets
from idrgraph._support.limits import check_output


class NewCases(NamedTuple):
    """`shape` is the user's layout. The cases that are `known` have a forecast, in `batches`."""

    shape: tuple[int, ...]
    known: Flags
    batches: Batches
    by_cell: Offsets  # Positions in `batches`. In this order, the cases of a cell share its fit.

    def ask(self, question: Callable[..., Floats], *shared: Floats) -> Floats:
        """A method of `Batches`, with arguments that all cases share."""
        check_output(len(self.known), math.prod(values.size for values in shared), "The result")
        return self._laid_out(question(self.batches.take(self.by_cell), *shared))

    def ask_each(self, question: Callable[..., Floats], values: Floats) -> Floats:
        """The same with a value for each case."""
        own = values[self.known][self.by_cell]
        return self._laid_out(question(self.batches.take(self.by_cell), own))

    def _laid_out(self, answers: Floats) -> Floats:
        out = np.full((len(self.known), *answers.shape[1:]), np.nan)
        out[np.flatnonzero(self.known)[self.by_cell]] = answers
        return out.reshape((*self.shape, *answers.shape[1:]))
