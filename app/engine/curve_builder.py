"""This module turns a distribution, and in price mode the price rules, into the knots of a revenue curve."""

import math
from array import array
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Records
from app.engine.bell import Bell, best_price, make_bell, tail
from app.engine.curves import KNOT, NO_BELL, SHAPE
from app.engine.distributions import (
    FLAT,
    Discrete,
    Distribution,
    Empirical,
    Fixed,
    Histogram,
    TruncatedExponential,
    TruncatedNormal,
    Uniform,
)
from app.engine.ironing import Arc, Knot, iron, make_arc, single_price
from app.engine.price_rules import PriceRules

# The next five constants guard against the limits of float64, and none is tuned to data. A bell is cut where
# its density is exp(-TAIL_DECAY) of its peak.
TAIL_DECAY = 60.0
# A bell that is narrower than this share of its mode is taken as flat, since floats cannot resolve it.
NARROW = 1e-6
# Such a bell is made at least this wide, relatively, so that a price can stay below it.
NARROWEST = 1e-11
# The solver treats a segment that is this close to vertical as a point mass.
STEEP = 1e-5
# A weight below this share of the heaviest is dropped, since dividing by it could overflow.
LIGHTEST = 1e-100
NO_KNOTS: list[Knot] = [(0.0, 0.0, 0.0, 0.0)]
ABSENT_BELL = (0.0,) * len(Bell._fields)


class Bin(NamedTuple):
    """Values spread evenly from `high` down to `low`, or a point mass if the two are equal."""

    high: float
    low: float
    share_above: float
    share_through: float  # the share of values in this bin or above it

    def share_at(self, price: float) -> float:
        if price <= self.low:
            return self.share_through
        part = (self.high - price) / (self.high - self.low) if price < self.high else 0.0
        return self.share_above + part * (self.share_through - self.share_above)


def build_curves(sources: Iterable[tuple[Distribution, PriceRules]], priced: bool) -> tuple[Records, Records]:
    """Return the shapes and the knots of one curve for each source."""
    shapes = []
    numbers = array("d")
    for distribution, rules in sources:
        law = _law(distribution)
        knots, bell_at = _knots(law, rules, priced)
        knots = knots or NO_KNOTS
        first = len(numbers) // len(KNOT.descr)
        atoms = _append_knots(numbers, knots, bell_at)
        bell_knot, bell = (NO_BELL, ABSENT_BELL) if bell_at is None else (first + bell_at, law)
        highest = max(law.high if isinstance(law, Bell) else law[0].high, getattr(distribution, "high", 0.0))
        shapes.append((first, first + len(knots) - 1, bell_knot, priced, knots[0][0], atoms, highest, *bell))
    return np.array(shapes, SHAPE), np.array(numbers).view(KNOT)


def _append_knots(numbers: "array[float]", knots: list[Knot], bell_at: int | None) -> float:
    atoms = 0.0
    numbers.extend((*knots[0], atoms))
    for index, (before, knot) in enumerate(pairwise(knots)):
        revenue = before[0] * (knot[1] - before[1])
        if before[0] - knot[0] < STEEP * revenue and index != bell_at:
            atoms += revenue
        numbers.extend((*knot, atoms))
    return atoms


def _law(distribution: Distribution) -> list[Bin] | Bell:
    match distribution:
        case Fixed(amount):
            return [Bin(amount, amount, 0.0, 1.0)]
        case Uniform(low, high):
            return [Bin(high, low, 0.0, 1.0)]
        case Histogram(edges, weights):
            return _bins(list(zip(edges[1:], edges, weights, strict=False)))
        case Empirical(samples):
            return _bins([(value, value, count) for value, count in Counter(samples).items()])
        case Discrete(values, weights):
            merged = dict.fromkeys(values, 0.0)
            heaviest = max(weights)
            for value, weight in zip(values, weights, strict=True):
                merged[value] += weight / heaviest
            return _bins([(value, value, weight) for value, weight in merged.items()])
        case _:
            return _bell(distribution)


def _bins(weighted: list[tuple[float, float, float]]) -> list[Bin]:
    """Return bins in order of falling value, given the high end, the low end and the weight of each."""
    weighted.sort(reverse=True)
    heaviest = max(weight for _, _, weight in weighted)
    total = sum(weight / heaviest for _, _, weight in weighted)
    bins = []
    running = 0.0
    for high, low, weight in weighted:
        above, running = running, running + weight / heaviest * (weight / heaviest > LIGHTEST)
        if running > above:
            bins.append(Bin(high, low, above / total, min(running / total, 1.0)))
    return bins


def _bell(distribution: TruncatedNormal | TruncatedExponential) -> list[Bin] | Bell:
    mode = float(distribution.mode)

    def within(distance: float) -> tuple[float, float]:
        return float(max(distribution.low, mode - distance)), float(min(distribution.high, mode + distance))

    low, high = within(distribution.decay_distance(TAIL_DECAY))
    size = max(mode, NARROWEST * distribution.high)
    if (
        high - low <= NARROW * size
        or distribution.decay_distance(FLAT) > distribution.high - distribution.low
    ):
        low, high = within(max(distribution.decay_distance(TAIL_DECAY / 4), NARROWEST * size))
        return [Bin(high, low, 0.0, 1.0)]
    if isinstance(distribution, TruncatedExponential):
        return make_bell(low, high, mode, 1 / distribution.rate, 1.0, 0.0)
    tilt = abs(distribution.mean - mode) / distribution.sd
    return make_bell(low, high, mode, float(distribution.sd), tilt, 1.0)


def _knots(law: list[Bin] | Bell, rules: PriceRules, priced: bool) -> tuple[list[Knot], int | None]:
    """Return the curve's knots, and the index of the one that starts a bell's segment, if any."""
    if rules.closed:
        return [], None
    if not priced:
        if isinstance(law, Bell):
            return [(law.high, 0.0, 0.0, law.high), (law.low, 1.0, tail(law, law.low)[1], law.low)], 0
        return _value_knots(law), None
    rungs = rules.rungs()
    if rungs is not None:
        return iron(single_price(price, _share_at(law, price)) for price in reversed(rungs)), None
    if isinstance(law, Bell):
        return _priced_bell_knots(law, float(rules.lowest), float(rules.highest))
    return iron(_arcs(law, rules.lowest, rules.highest)), None


def _value_knots(bins: list[Bin]) -> list[Knot]:
    knots: list[Knot] = []
    cost, surplus = math.inf, 0.0
    for high, low, above, through in bins:
        if high == 0:
            break
        if high < cost:
            surplus += (cost - high) * above if knots else 0.0
            knots.append((high, above, surplus, high))
        cost, surplus = low, surplus + (high - low) * (above + through) / 2
        knots.append((low, through, surplus, low))
    return knots


def _share_at(law: list[Bin] | Bell, price: float) -> float:
    """Return the chance that a valuation is at least `price`."""
    if isinstance(law, Bell):
        return 1.0 if price <= law.low else tail(law, float(min(price, law.high)))[0]
    index = bisect_left(law, -price, key=lambda each: -each.low)
    return law[index].share_at(price) if index < len(law) else 1.0


def _arcs(bins: list[Bin], floor: float, ceiling: float) -> Iterator[Arc]:
    if floor <= ceiling < bins[0].high:
        yield single_price(ceiling, _share_at(bins, ceiling))
    for each in bins:
        high, low = min(each.high, ceiling), max(each.low, floor)
        if low <= high and (low < ceiling or ceiling == bins[0].high):
            yield make_arc(high, low, each.share_at(high), each.share_at(low))


def _priced_bell_knots(bell: Bell, floor: float, ceiling: float) -> tuple[list[Knot], int | None]:
    high, low = min(bell.high, ceiling), max(bell.low, floor)
    if low >= high:
        return iron([single_price(high, _share_at(bell, high))] if floor <= high else []), None

    def knot(price: float) -> Knot:
        share, _, density = tail(bell, price)
        return price - share / density, share, share * share / density, price

    upper, lower = knot(high), knot(low)
    knots = iron([single_price(high, upper[1])])
    if upper[0] <= 0:
        return knots, None
    if lower[0] < 0:
        price, share, _ = best_price(bell, 0.0, low, high, math.nan)
        lower = (0.0, share, price * share, price)
    return [*knots, upper, lower], len(knots)
