"""A bell is a truncated normal or a truncated exponential. This module computes their tails at any scale.

Both have a density proportional to g(z) = exp(-tilt |z| - bend z^2 / 2), where z = (v - mode) / scale
for a value v. The normal has bend 1, and a tilt above 0 if its mean lies outside its support. The
exponential has bend 0 and tilt 1. Measuring from the mode keeps g at most 1, so nothing overflows.
"""

import math
from typing import NamedTuple

from app.engine.compiler import kernel, subroutine

# Where the exponent changes by less than this over an interval, the closed form loses digits to cancellation,
# and a series is used.
SERIES_BELOW = 0.1
# Beyond this many standard deviations, erfc times exp loses digits, and a continued fraction is used.
FRACTION_ABOVE = 12.0
# A Newton step below this share of the support ends the search, since it leaves an error of its square.
PRICE_TOLERANCE = 1e-8
ROOT_HALF, ROOT_HALF_PI = math.sqrt(0.5), math.sqrt(math.pi / 2)


class Bell(NamedTuple):
    low: float
    high: float
    mode: float
    scale: float
    tilt: float
    bend: float
    upper_mass: float  # the integral of g above the mode
    upper_moment: float  # the integral of z g above the mode
    mass: float  # the integral of g over the support
    cut_mass: float  # for a normal with no tilt: the integral of g above `high`, and g there
    cut_height: float


def make_bell(low: float, high: float, mode: float, scale: float, tilt: float, bend: float) -> Bell:
    upper_mass, upper_moment = _moments(tilt, bend, (high - mode) / scale)
    lower_mass, _ = _moments(tilt, bend, (mode - low) / scale)
    top = (high - mode) / scale
    cut = ROOT_HALF_PI * math.erfc(top * ROOT_HALF), math.exp(-top * top / 2)
    return Bell(low, high, mode, scale, tilt, bend, upper_mass, upper_moment, upper_mass + lower_mass, *cut)


@subroutine
def _endless_moments(a: float, bend: float) -> tuple[float, float]:
    """Return `_moments` for an infinite width. For the normal, the first is Mills's ratio."""
    if bend == 0.0:
        return 1.0 / a, 1.0 / (a * a)
    if a < FRACTION_ABOVE:
        ratio = ROOT_HALF_PI * math.erfc(a * ROOT_HALF) * math.exp(a * a / 2)
        return ratio, 1.0 - a * ratio
    rest = 0.0
    for term in range(12, 0, -1):  # Laplace's continued fraction
        rest = term / (a + rest)
    return 1.0 / (a + rest), rest / (a + rest)


@kernel
def _moments(a: float, bend: float, width: float) -> tuple[float, float]:
    """Return the integrals over t in [0, width] of exp(-a t - bend t^2 / 2) and of t times it, for a >= 0."""
    linear, square = a * width, bend * width * width
    if linear + square < SERIES_BELOW:
        previous, term, mass, moment = 0.0, 1.0, 1.0, 0.5
        for power in range(1, 18):
            previous, term = term, -(linear * term + square * previous) / power
            mass += term / (power + 1)
            moment += term / (power + 2)
        return mass * width, moment * width * width
    near_mass, near_moment = _endless_moments(a, bend)
    far_mass, far_moment = _endless_moments(a + bend * width, bend)
    decay = math.exp(-linear - square / 2)
    return near_mass - decay * far_mass, near_moment - decay * (far_moment + width * far_mass)


@kernel
def tail(bell: Bell, value: float) -> tuple[float, float, float]:
    """Return P(V >= value), E[max(V - value, 0)] and the density, for a value within the support."""
    z = (value - bell.mode) / bell.scale
    height = math.exp(-bell.tilt * abs(z) - bell.bend * z * z / 2)
    width = (bell.high - value) / bell.scale
    if bell.tilt == 0.0 and width > SERIES_BELOW:  # the usual case, where the textbook formula is safe
        mass = ROOT_HALF_PI * math.erfc(z * ROOT_HALF) - bell.cut_mass
        moment = height - bell.cut_height - z * mass
    elif z >= 0.0:
        mass, moment = _moments(bell.tilt + bell.bend * z, bell.bend, width)
        mass, moment = height * mass, height * moment
    else:
        mass, moment = _moments(bell.tilt, bell.bend, -z)
        mass += bell.upper_mass
        moment = bell.upper_moment - z * mass - moment
    return mass / bell.mass, moment * bell.scale / bell.mass, height / (bell.mass * bell.scale)


@kernel
def best_price(bell: Bell, cost: float, low: float, high: float, guess: float) -> tuple[float, float, float]:
    """Return the price in [low, high] whose virtual valuation is `cost`, its share, and -d share / d cost.

    Both families are log-concave, so the virtual valuation price - share / density rises with the price.
    """
    price = guess if low < guess < high else (low + high) / 2
    share = slope = 0.0
    for _ in range(100):
        share, _, density = tail(bell, price)
        z = (price - bell.mode) / bell.scale
        markup = share / density
        fall = (math.copysign(bell.tilt, z) + bell.bend * z) / bell.scale  # how fast the log density falls
        rise = 2.0 - fall * markup  # how fast the virtual valuation rises
        step = (cost + markup - price) / rise
        slope = density / rise
        if abs(step) <= PRICE_TOLERANCE * (bell.high - bell.low) + 4e-16 * price:
            return price + step, share - density * step, slope
        if step > 0.0:
            low = price
        else:
            high = price
        # Far below the mode the markup is huge and Newton's steps crawl.
        price = price + step if low < price + step < high and rise < 8.0 else (low + high) / 2
    return price, share, slope
