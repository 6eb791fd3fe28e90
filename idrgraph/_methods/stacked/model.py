"""What the models of `crossfit` and `postprocess` share."""

from abc import abstractmethod

from idrgraph._forecast import Batches, Forecast
from idrgraph._idr import BaseModel
from idrgraph._support.runner import worker_count
from idrgraph._support.text import text_table


class StackedModel(BaseModel):
    """A mixture of members, weighted by their forecasts of rows that they did not learn from.

    A kind writes `members`, `_out_of_fold` and `_notes`.
    """

    @abstractmethod
    def _out_of_fold(self) -> Batches:
        """A forecast for every training row, in their order."""

    @abstractmethod
    def _notes(self) -> list[str]:
        """Lines for the printout: what was learned, and what was assumed."""

    @property
    @abstractmethod
    def members(self) -> dict[str, float]:
        """The forecasts that are mixed, by name, and the weight of each."""

    def __repr__(self) -> str:
        lines = [[name, f"{weight:.2f}"] for name, weight in self.members.items()]
        title = f"<{type(self).__name__} of {len(self._rows):,} rows>"
        return "\n".join([title, text_table(("member", "weight"), lines), *self._notes()])

    def out_of_fold(self, *, n_jobs: int | None = None) -> Forecast:
        """The forecast for each training row by the fold that held it out, with no second fit.

        Score these to judge the model: its `fitted` forecasts have seen their own outcomes. They
        are usually a little worse than the forecasts of new cases, which learn from all rows.

        Parameters
        ----------
        n_jobs : int, optional
            Threads for all later work on the forecast.

        Returns
        -------
        Forecast
            One case for each training row, in their order.
        """
        batches = self._out_of_fold()
        batches = Batches(batches.source, batches.cases, worker_count(n_jobs))
        return self._forecast(batches, self._rows.labels)
