"""What is believed of the elasticity of quiet and busy nights, and how far that belief may move the rates.

The belief is a posterior on a grid, given the slopes that the experiment has measured. A straight line is
trusted only near its evidence. So rates move away from the base rate one band at a time, and stop short of a
band in which demand falls much faster than the line says, as it may above a rival's rate.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from app.engine.arrays import Floats, Records
from app.pricing.demand import DemandCurve
from app.pricing.experiment import BAND

# The numbers below are judgements, checked in the simulated market.
# The prior is log-normal with this standard deviation, apart from the next share.
DOUBT = 0.6
# This share of the prior is exponential, so that the evidence can also show that guests ignore the price.
OPEN_MIND = 0.15
# The prior's correlation between quiet and busy nights.
LIKENESS = 0.4
# Demand need not be straight. A slope measured 1% away from the base rate may be off by this many per cent.
CURVATURE = 0.8
# Rates move on from a band once its slope is known to within this standard error, upwards and downwards.
KNOWN_ABOVE, KNOWN_BELOW = 1.2, 0.6
# Rates go no further than a band whose slope passes the line's by this much and by the first number of
# standard errors. At the second they retreat from it. A retreat ends the evidence, so it must be rare by
# chance.
CLIFF_SLOPE, SUSPECT_ERRORS, CLIFF_ERRORS = 1.5, 1.5, 3.2
# A low elasticity is raised by this share of the way to the top of its interval.
CAUTION = 0.3
# Rates never assume less, since the best price grows without bound as the elasticity nears 0.
LEAST_ELASTICITY = 0.1

_EDGES = 15.0 * np.linspace(0.0, 1.0, 91) ** 2
ELASTICITIES = (_EDGES[1:] + _EDGES[:-1]) / 2


class TrustedRange(NamedTuple):
    """The multiples of the base rate to which the evidence may take a rate, before its random step."""

    lowest: float
    highest: float
    is_cliff: bool = False
    """Whether demand was seen to fall away above `highest`, so that not even a full night goes there."""


class Estimate(NamedTuple):
    """A posterior mean, with the ends of its 90% interval."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Belief:
    posterior: Floats
    """The chance of each pair of ELASTICITIES, with quiet nights in the rows and busy ones in the columns."""
    quiet: Estimate
    busy: Estimate
    trusted: TrustedRange
    stated: float

    def curve(self, busy: Floats) -> DemandCurve:
        """Return the curves of nights that count as busy to these degrees, from 0 to 1.

        Revenue is linear in the elasticity, so the posterior mean gives the price that earns most on average.
        But a mean that is too low by chance raises the rates and loses money, so one below the stated
        elasticity is drawn a little way back towards it.
        """
        quiet, full = (
            min(each.mean + CAUTION * (each.high - each.mean), max(each.mean, self.stated))
            for each in (self.quiet, self.busy)
        )
        means = quiet + busy * (full - quiet)
        return DemandCurve(np.maximum(means, LEAST_ELASTICITY))

    def wary_curve(self, busy: Floats) -> DemandCurve:
        """Return the curves halfway from the mean to the top of the interval, as `curve` does the mean's."""
        highs = self.quiet.high + busy * (self.busy.high - self.quiet.high)
        return DemandCurve((self.curve(busy).elasticity + highs) / 2)


def believe(slopes: Records, stated: float) -> Belief:
    """Return the belief that follows from these slopes, starting from the elasticity that was stated."""
    top, is_cliff = 0, False
    # Evidence from further out vouches for a band too, which rates may have passed through only briefly.
    while (outer := slopes[slopes["band"] >= top]).size:
        band, below = slopes[slopes["band"] == top], slopes[slopes["band"] < top]
        excess = 0.0
        if band.size and _error(below) <= KNOWN_ABOVE:
            expected = _posterior(below, stated)
            excess = min(_excess(band, expected), _excess(outer, expected))
        if is_cliff := excess > CLIFF_ERRORS:
            slopes, top = below, top - 1
        if excess > SUSPECT_ERRORS or _error(outer) > KNOWN_ABOVE:
            break
        top += 1
    bottom = min(top, 0)
    while _error(slopes[slopes["band"] <= bottom]) <= KNOWN_BELOW:
        bottom -= 1
    posterior = _posterior(slopes, stated)
    quiet, busy = (_estimate(posterior.sum(axis=axis)) for axis in (1, 0))
    if not slopes.size:
        quiet = busy = quiet._replace(mean=stated)
    return Belief(
        posterior, quiet, busy, TrustedRange(math.exp(BAND * bottom), math.exp(BAND * top), is_cliff), stated
    )


def _posterior(slopes: Records, stated: float) -> Floats:
    quiet, busy = (_log_likelihood(slopes[slopes["busy"] == kind]) for kind in (0, 1))
    weights = _prior(stated) * np.exp(quiet - quiet.max())[:, None] * np.exp(busy - busy.max())
    return np.asarray(weights / weights.sum())


def _log_likelihood(slopes: Records) -> Floats:
    """Return how well each of ELASTICITIES explains the slopes, allowing for one unknown bend of the line."""
    predicted = DemandCurve(ELASTICITIES[:, None]).elasticity_at(slopes["multiple"])
    misses, precision = slopes["slope"] - predicted, 1 / slopes["variance"]
    bends = CURVATURE * np.log(slopes["multiple"]) * np.minimum(predicted, ELASTICITIES[:, None] + 1)
    spread = 1 + bends**2 @ precision
    return np.asarray(
        -(misses**2 @ precision - (misses * bends @ precision) ** 2 / spread + np.log(spread)) / 2
    )


@lru_cache(maxsize=8)
def _prior(stated: float) -> Floats:
    """Return the prior, whose mean for either kind of night is about the stated elasticity."""
    log_normal = ndtr(np.log(np.maximum(_EDGES, 1e-12) / stated) / DOUBT + DOUBT / 2)
    below = (1 - OPEN_MIND) * log_normal - OPEN_MIND * np.expm1(-_EDGES / stated)
    chances, z = np.diff(below) + 1e-12, ndtri(((below[1:] + below[:-1]) / 2).clip(1e-6, 1 - 1e-6))
    tie = LIKENESS * (2 * np.outer(z, z) - LIKENESS * np.add.outer(z**2, z**2)) / (2 - 2 * LIKENESS**2)
    return np.asarray(np.outer(chances, chances) * np.exp(tie))


def _estimate(chances: Floats) -> Estimate:
    low, high = np.interp((0.05, 0.95), np.r_[0.0, np.cumsum(chances)], _EDGES)
    # The ends are rounded outwards, so that an interval can reach 0.
    return Estimate(
        round(float(chances @ ELASTICITIES), 3), math.floor(low * 10) / 10, math.ceil(high * 10) / 10
    )


def _error(band: Records) -> float:
    """Return the standard error of the mean of these slopes."""
    return float(((1 / band["variance"]).sum() + 1e-12) ** -0.5)


def _excess(band: Records, posterior: Floats) -> float:
    """Return by how many standard errors these slopes pass what a posterior expects, or 0 if by little."""
    means = np.array([posterior.sum(axis=axis) @ ELASTICITIES for axis in (1, 0)])
    predicted = DemandCurve(means[band["busy"].astype(np.int64)]).elasticity_at(band["multiple"])
    excess = np.average(band["slope"] - predicted, weights=1 / band["variance"])
    return float(excess / _error(band)) if excess > CLIFF_SLOPE else 0.0
