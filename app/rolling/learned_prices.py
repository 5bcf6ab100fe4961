"""What a refresh learns about prices, in the form in which it is kept with the forecast."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured, unstructured_to_structured

from app.engine.arrays import Floats, Records
from app.forecast.learning.tables import Forecast, by_night
from app.history.bookings import Mask
from app.pricing.experiment import SLOPE


@dataclass(frozen=True)
class LearnedPrices:
    rates: Floats
    """The mean that guests would pay at the hotel's own rates, by item and day from the forecast's first. It
    is NaN with too little history.
    """
    is_seen: Mask
    """Whether the history shows the time of year of each day."""
    paid_ratio: float
    """What guests pay for each unit of money in the published rates."""
    slopes: Records
    """What the experiment has measured, as `measure_slopes` returns it."""

    @classmethod
    def of(cls, forecast: Forecast) -> Self:
        """Return what is kept with a forecast. An earlier release kept none, and its own rates stand in."""
        if not (kept := forecast.prices):
            return cls(_mean_rates(forecast), np.ones(len(forecast.guests), bool), 1.0, np.empty(0, SLOPE))
        slopes = unstructured_to_structured(kept["slopes"], SLOPE)
        return cls(kept["rates"], kept["is_seen"] > 0, float(kept["paid_ratio"]), slopes)

    def kept_with(self, forecast: Forecast) -> Forecast:
        tables = vars(self) | {"slopes": structured_to_unstructured(self.slopes)}
        return replace(forecast, prices={name: np.array(each, float) for name, each in tables.items()})


def _mean_rates(forecast: Forecast) -> Floats:
    """Return the mean rate of the guests who have yet to ask for each night, by item and day from today."""
    if not forecast.guests.any():
        return np.full(forecast.guests.shape[1::-1], np.nan)
    guests = forecast.guests.copy()
    # A night that nobody is expected for still has the rate of a stay of one night.
    guests[:, :, 0] += 1e-9
    nightly = replace(forecast, guests=guests).revenue() / np.arange(1, guests.shape[2] + 1)
    return np.asarray(by_night(nightly) / by_night(guests)).T
