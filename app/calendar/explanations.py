"""The sentences that tell a manager why a rate is what it is."""

import math
from decimal import Decimal
from typing import NamedTuple

from app.calendar.answers import BaseRateSource, RateAssumption, RateBasis

EXPERIMENT = (
    "Each week, the rates for every fortnight of nights are moved a little up or down at random, the same "
    "for every guest and room type. Comparing the bookings that follow shows how your guests answer to "
    "price, which past bookings cannot."
)


class Grounds(NamedTuple):
    """What all of a calendar's rates rest on."""

    elasticity: float
    stated: float
    offers: int = 0
    trial_requests: int = 0
    """The number of requests that the experiment on published rates has counted."""
    unseen_days: int = 0
    """The number of days whose base rates are guessed, since the history lacks their season."""


class RateReasons(NamedTuple):
    """The figures behind one day's rate. An amount that the day does not have is NaN."""

    basis: RateBasis
    source: BaseRateSource
    base: float
    elasticity: float
    hurdle: float
    railed: float
    """The rate before the seller's edits."""
    rate: float
    step: float
    demand_factor: float
    closed: bool
    min_stay: int
    """The minimum stay that protects the day, or 0."""
    is_restored: bool


class Explanations:
    def __init__(self, is_stays: bool, tick: Decimal, posts_own_prices: bool) -> None:
        """`posts_own_prices` says that the rates are the prices that a defined session posts itself."""
        self.day, self.unit = ("night", "room") if is_stays else ("departure", "unit")
        self._tick, self._posts_own_prices = tick, posts_own_prices
        self._decimals = max(-int(tick.as_tuple().exponent), 2)

    def money(self, amount: float) -> str:
        return f"{amount:,.{self._decimals}f}".removesuffix(".00")

    def assumption(self, grounds: Grounds) -> RateAssumption:
        tick, learned_from = float(self._tick), grounds.offers or grounds.trial_requests
        if self._posts_own_prices:
            text = "Rates are the prices that the session posts, from the valuations in its definition."
            return RateAssumption(None, None, 0, tick, text)
        evidence = "of the session's own offers" if grounds.offers else "requests under the experiment"
        source = (
            f"That is the stated {grounds.stated:g}, corrected by {learned_from:,} {evidence}."
            if learned_from
            else "Paid prices cannot show this, so it is an assumption."
        )
        text = (
            f"Rates assume that demand falls in a straight line as the price rises: by "
            f"{grounds.elasticity:g}% for each 1% above the base rate. {source}"
        )
        caution = (
            f"The history has not seen the season of {grounds.unseen_days:,} of these days, so their base "
            "rates are guesses. Give your own base rates for them before you sell at these rates."
        )
        return RateAssumption(
            grounds.elasticity,
            grounds.stated,
            learned_from,
            tick,
            text,
            caution if grounds.unseen_days else None,
        )

    def explanation(self, why: RateReasons) -> str:
        sentences = [f"This {self.day} is closed."] if why.closed else []
        if not math.isnan(why.demand_factor) and why.demand_factor != 1:
            sentences.append(f"An edit puts its demand at {why.demand_factor:g} times the forecast.")
        if not math.isnan(why.base):
            sentences.append(self._base(why))
        sentences += self._rate(why)
        if why.min_stay:
            sentences.append(
                f"A minimum stay of {why.min_stay} nights keeps rooms for longer stays, which earn more."
            )
        return " ".join(sentences)

    def _base(self, why: RateReasons) -> str:
        base = self.money(why.base)
        if why.source == "given":
            return f"Your base rate is {base}."
        if why.source == "learned":
            return f"The base rate is {base}, from what such {self.day}s have fetched."
        return f"The history has not seen this season, so the base rate of {base} is a guess."

    def _rate(self, why: RateReasons) -> list[str]:
        rate = self.money(why.rate)
        if why.basis == "unknown":
            return ["It has no rate, since there are too few bookings of its kind to go by and no base rate."]
        if why.is_restored:
            return [f"The rate of {rate} is restored from an earlier publication."]
        if math.isnan(why.railed):
            return [f"An edit sets the rate at {rate}."]
        if why.closed or why.basis == "sold_out":
            state = [] if why.closed else ["Nothing is left to sell."]
            return [*state, f"Should a {self.unit} come on sale, the rate is {rate}."]
        if why.hurdle < 10**-self._decimals / 2:
            cost = f"A {self.unit} sold now is not expected to displace a later booking."
        else:
            cost = f"A {self.unit} sold now gives up {self.money(why.hurdle)} expected from later bookings."
        if self._posts_own_prices:
            return [cost, f"The session posts {rate}."]
        best = (
            f"At an elasticity of {why.elasticity:.2g} and with the demand still expected, the best rate "
            f"within the rails is {self.money(why.railed)}"
        )
        if why.step:
            best += f", with a random step of {abs(why.step):.0%} {'up' if why.step > 0 else 'down'}"
        edited = {
            "floor": "The floor raises it to",
            "ceiling": "The ceiling holds it at",
            "set": "An edit sets it at",
        }
        change = edited.get(
            why.basis, "An edit of a plainer room raises it to" if why.rate > why.railed else ""
        )
        return [cost, f"{best}.", *([f"{change} {rate}."] if change else [])]
