"""From multiples of the base rate to the rates that are shown, through smoothing, rails and edits."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from scipy.ndimage import convolve1d

from app.engine.arrays import Floats
from app.history.bookings import Mask
from app.pricing.rails import STEEPEST_PEAK, Rails

# Smoothing goes from none to full as the mean stay passes between these numbers of nights. Where stays are
# short each night has guests of its own, and smoothing cost a made-up hotel with busy weekends 3%.
SMOOTHED_STAYS = (1.5, 2.5)
# Dividing by a tick leaves float error: 19.99 / 0.01 is a hair under 1999.
_TICK_NOISE = 1e-13


@dataclass(frozen=True)
class RateCard:
    """What sets the rates of a run of days, apart from their demand.

    Each table has a row for each item and a column for each day. An entry that a day does not have is NaN.
    Rates are counted in ticks, so that they add up exactly.
    """

    base: Floats
    is_given: Mask
    """Whether the base rate is the seller's own, and not a learned one."""
    floor: Floats
    ceiling: Floats
    fixed: Floats
    tick: Decimal
    rails: Rails
    ladders: Sequence[Sequence[int]] = ()
    """The items whose rates must be in order, each ladder from the plainest to the best."""
    overlap: Floats | None = None
    """How much a night's guests share of the nights around it, as `stay_overlap` has it. Days that are not
    nights of stays have None.
    """

    def smoothed(self, multiples: Floats, is_on_sale: Mask) -> Floats:
        """Return for each night the mean of the multiples that its guests meet over their stays.

        Stays then cost about what they did, so the rates earn about the same. A night that is not on sale is
        part of no stay, and has no say in its neighbours' rates.
        """
        if self.overlap is None:
            return multiples
        counts = np.where(is_on_sale & ~np.isnan(multiples), 1.0, 0.0)
        sums, weights = convolve1d([np.nan_to_num(multiples) * counts, counts], self.overlap, mode="constant")
        own = self.overlap.max() * (1 - counts)
        means = (sums + own * multiples) / (weights + own)
        strength = np.interp(1 / self.overlap.max(), SMOOTHED_STAYS, (0.0, 1.0))
        return np.asarray(multiples + strength * (means - multiples))

    def railed(self, multiples: Floats, before: Floats | None = None) -> Floats:
        """Return the rates for these multiples within the rails, before any edit.

        `before` holds the rates on sale, from which a publication may move only so far. The range around the
        base rate comes first, since a new base rate is meant to take effect.
        """
        rails, tick = self.rails, float(self.tick)
        base = self.base / tick
        ticks = np.rint(base * multiples)
        if before is not None:
            moves = before / tick * (1 - rails.largest_move), before / tick * (1 + rails.largest_move)
            ticks = np.where(np.isnan(before), ticks, ticks.clip(ticks_up(moves[0]), _ticks_down(moves[1])))
        lowest, highest = ticks_up(base * rails.lowest_multiple), _ticks_down(base * rails.highest_multiple)
        ticks = np.maximum(ticks.clip(lowest, highest), 1.0)
        if self.overlap is not None:
            peaks = _ticks_down(highest_peaks(ticks))
            ticks = np.where(~self.is_given & (ticks > peaks), peaks, ticks)
        return self._in_order(ticks)

    def edited(self, railed: Floats) -> Floats:
        """Return the rates after the seller's edits. An edit that raises a rate raises the better rooms'."""
        ticks = self._bounded(railed)
        return self._bounded(self._in_order(ticks)) if self.ladders else ticks

    def ticks(self, multiples: Floats, before: Floats | None = None) -> Floats:
        """Return the rates for these multiples, within the rails and after the edits."""
        return self.edited(self.railed(multiples, before))

    def amounts(self, ticks: Floats) -> Floats:
        """Return the floats nearest to so many ticks. 1999 ticks of 0.01 are 19.99, unlike `1999 * 0.01`."""
        numerator, denominator = self.tick.as_integer_ratio()
        return ticks * float(numerator) / float(denominator)

    def _bounded(self, ticks: Floats) -> Floats:
        """Apply floors, ceilings and fixed rates. A floor is rounded up to the tick, and a ceiling down."""
        tick = float(self.tick)
        ceiling = np.maximum(_ticks_down(self.ceiling / tick), 1.0)
        bounded = np.fmax(np.fmin(ticks, ceiling), ticks_up(self.floor / tick))
        bounded[np.isnan(ticks)] = np.nan
        return np.where(np.isnan(self.fixed), bounded, np.maximum(np.rint(self.fixed / tick), 1.0))

    def _in_order(self, ticks: Floats) -> Floats:
        """Raise each rate to the highest of the plainer rooms' on its night."""
        ordered = ticks.copy()
        for ladder in self.ladders:
            ordered[ladder] = np.maximum(ticks[ladder], np.fmax.accumulate(ticks[ladder], axis=0))
        return ordered


def highest_peaks(rates: Floats) -> Floats:
    """Return the most that each night may cost beside its neighbours, or NaN if it lacks one of them."""
    padded = np.pad(rates, ((0, 0), (1, 1)), constant_values=np.nan)
    return np.asarray(STEEPEST_PEAK * np.maximum(padded[:, :-2], padded[:, 2:]))


def stay_overlap(stays: Floats) -> Floats:
    """Return the weight of each night around a given one in the mean stay of that night's guests.

    `stays` counts the stays of each length, from one night on. The given night is in the middle.
    """
    lengths = np.arange(1, stays.size + 1)
    apart = np.abs(np.arange(1 - stays.size, stays.size))
    weights = np.maximum(lengths - apart[:, None], 0) / lengths @ stays + 1e-9 * (apart == 0)
    return np.asarray(weights / weights.sum())


def ticks_up(ticks: Floats) -> Floats:
    return np.ceil(ticks * (1 - _TICK_NOISE))


def _ticks_down(ticks: Floats) -> Floats:
    return np.floor(ticks * (1 + _TICK_NOISE))
