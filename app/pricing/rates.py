"""From a hurdle to a rate, by the paper's reduction of pricing to accepting.

Paid prices do not show what guests would have paid, so demand is assumed to fall in a straight line, with
elasticity e at the reference rate r. It ends at the choke price c = r (1 + 1 / e): valuations are uniform on
[0, c]. A valuation v has the virtual value 2 v - c, and the best price is the one whose virtual value meets
the hurdle h, which is (c + h) / 2.
"""

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Self

import numpy as np

from app.engine.arrays import Floats
from app.forecast.learning.tables import Forecast, by_night

# Dividing by a tick leaves float error: 19.99 / 0.01 is a hair under 1999.
_TICK_NOISE = 1e-13


@dataclass(frozen=True)
class RateCard:
    """What sets the rates of some nights, apart from their hurdles.

    The arrays have one shape, with an entry for each night. An entry that a night does not have is NaN.
    """

    reference: Floats
    floor: Floats
    ceiling: Floats
    fixed: Floats
    elasticity: float
    tick: Decimal

    def __getitem__(self, nights: Any) -> Self:
        arrays = {name: getattr(self, name)[nights] for name in ("reference", "floor", "ceiling", "fixed")}
        return replace(self, **arrays)

    @property
    def choke(self) -> Floats:
        """Return the price at which nobody would buy."""
        return self.reference * (1 + 1 / self.elasticity)

    def unbounded(self, hurdles: Floats) -> Floats:
        """Return the best rates in ticks, before any edit. None is below its hurdle, even past the choke
        price.
        """
        tick = float(self.tick)
        best: Floats = np.maximum(np.rint((self.choke + hurdles) / 2 / tick), _ticks_up(hurdles / tick))
        return np.maximum(best, 1.0)

    def ticks(self, hurdles: Floats) -> Floats:
        """Return the rates as numbers of ticks, so that they add up exactly.

        A floor is rounded up to the tick, and a ceiling down.
        """
        tick, best = float(self.tick), self.unbounded(hurdles)
        ceiling = np.maximum(np.floor(self.ceiling / tick * (1 + _TICK_NOISE)), 1.0)
        bounded = np.where(
            np.isnan(best), np.nan, np.fmax(np.fmin(best, ceiling), _ticks_up(self.floor / tick))
        )
        return np.where(np.isnan(self.fixed), bounded, np.maximum(np.rint(self.fixed / tick), 1.0))

    def amounts(self, ticks: Floats) -> Floats:
        """Return the floats nearest to so many ticks: 1999 ticks of 0.01 are 19.99, but `1999 * 0.01`
        is not.
        """
        numerator, denominator = self.tick.as_integer_ratio()
        return ticks * float(numerator) / float(denominator)


def reference_rates(forecast: Forecast) -> Floats:
    """Return the mean rate of the guests who have yet to ask for each night, by item and day from today."""
    if not forecast.guests.any():
        return np.full(forecast.guests.shape[1::-1], np.nan)
    guests = forecast.guests.copy()
    # A night that nobody is expected for still has the rate of a stay of one night.
    guests[:, :, 0] += 1e-9
    nightly = replace(forecast, guests=guests).revenue() / np.arange(1, guests.shape[2] + 1)
    return np.asarray(by_night(nightly) / by_night(guests)).T


def _ticks_up(ticks: Floats) -> Floats:
    return np.ceil(ticks * (1 - _TICK_NOISE))
