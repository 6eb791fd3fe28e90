"""The product-limit estimates of Kaplan and Meier (1958), of the events and of the censoring."""

import numpy as np

from idrgraph._support.arrays import Flags, Floats, distinct_and_places


class KaplanMeier:
    """A row that is censored at the time of an event is still at risk of that event.

    Attributes
    ----------
    times, place
        The distinct times, and each row's position among them.
    events, at_risk, outliving
        The weight that has its event at each time, that reaches it, and that is known to outlive
        it.
    uncensored_before, uncensored_after
        G(t-) and G(t), the probabilities of not being censored before each time, and by it.
    """

    def __init__(self, times: Floats, observed: Flags, weights: Floats | None = None) -> None:
        weights = np.ones(len(times)) if weights is None else weights
        self.times, self.place = distinct_and_places(times)
        self.events = np.bincount(self.place, weights * observed)
        censored = np.bincount(self.place, weights * ~observed)
        self.at_risk = np.cumsum((self.events + censored)[::-1])[::-1]
        later = np.append(self.at_risk[1:], 0.0)
        self.outliving = later + censored
        kept = np.divide(later, self.outliving, out=np.ones(len(later)), where=censored > 0)
        self.uncensored_after = np.cumprod(kept)
        self.uncensored_before = np.append(1.0, self.uncensored_after[:-1])

    def cdf(self) -> Floats:
        """Of the time to the event, at each of `times`."""
        return np.asarray(1 - np.cumprod(np.minimum(self.outliving / self.at_risk, 1)))
