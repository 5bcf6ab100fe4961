"""The sentences that tell a manager why a rate is what it is."""

import math
from decimal import Decimal
from typing import NamedTuple

from app.calendar.answers import RateAssumption, RateBasis

_CAUTION = (
    "The reference rate follows what guests pay. Before you sell at these rates, set `rates_in_use_since` in "
    "the calendar's settings, or each day's rates will push the next day's further."
)


class RateReasons(NamedTuple):
    """The figures behind one day's rate. A figure that the day does not have is NaN."""

    basis: RateBasis
    reference: float
    hurdle: float
    unbounded: float
    rate: float
    demand_factor: float
    closed: bool


class Explanations:
    def __init__(self, is_stays: bool, tick: Decimal, elasticity: float | None) -> None:
        """`elasticity` is None where the rates are the prices that a defined session posts itself."""
        self.day, self.unit = ("night", "room") if is_stays else ("departure", "unit")
        self._tick, self._elasticity = tick, elasticity
        self._decimals = max(-int(tick.as_tuple().exponent), 2)

    def money(self, amount: float) -> str:
        return f"{amount:,.{self._decimals}f}".removesuffix(".00")

    def assumption(self, stated: float, offers: int, follows_paid_rates: bool) -> RateAssumption:
        elasticity, tick = self._elasticity, float(self._tick)
        if elasticity is None:
            text = "Rates are the prices that the session posts, from the valuations in its definition."
            return RateAssumption(None, None, 0, tick, text)
        source = (
            f"That is the stated {stated:g}, corrected by {offers:,} of the session's own offers."
            if offers
            else "Paid prices cannot show this, so it is an assumption."
        )
        text = (
            f"Rates assume that demand falls in a straight line as the price rises: by {elasticity:g}% for "
            f"each 1% above the reference rate. {source}"
        )
        return RateAssumption(
            elasticity, stated, offers, tick, text, _CAUTION if follows_paid_rates else None
        )

    def explanation(self, why: RateReasons) -> str:
        sentences = [f"This {self.day} is closed."] if why.closed else []
        if not math.isnan(why.demand_factor) and why.demand_factor != 1:
            sentences.append(f"An edit puts its demand at {why.demand_factor:g} times the forecast.")
        if not math.isnan(why.reference):
            sentences.append(f"Such a {self.day} is expected to fetch {self.money(why.reference)}.")
        return " ".join([*sentences, *self._rate(why)])

    def _rate(self, why: RateReasons) -> list[str]:
        if why.basis == "unknown":
            return ["It has no rate, since there are too few bookings of its kind to go by."]
        if math.isnan(why.unbounded):
            return [f"An edit sets the rate at {self.money(why.rate)}."]
        if why.closed or why.basis == "sold_out":
            state = [] if why.closed else ["Nothing is left to sell."]
            return [*state, f"Should a {self.unit} come on sale, the rate is {self.money(why.rate)}."]
        if why.hurdle < 10**-self._decimals / 2:
            cost = f"There is room for everyone expected, so selling a {self.unit} now costs nothing."
        else:
            cost = f"A {self.unit} sold now gives up {self.money(why.hurdle)} expected from later bookings."
        if self._elasticity is None:
            return [cost, f"The session posts {self.money(why.rate)}."]
        best = (
            f"At an assumed elasticity of {self._elasticity:g}, the best rate is {self.money(why.unbounded)}"
        )
        if self._elasticity == 1 and why.hurdle <= 2 * why.reference:
            best += ": the reference rate plus half the hurdle"
        bound = {
            "floor": "The floor raises it to",
            "ceiling": "The ceiling holds it at",
            "set": "An edit sets it at",
        }
        return [
            cost,
            f"{best}.",
            *([f"{bound[why.basis]} {self.money(why.rate)}."] if why.basis in bound else []),
        ]
