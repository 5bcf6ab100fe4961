"""These are the distributions of a request's value.

The caller has validated the fields: all finite, amounts and weights at least 0, low <= high, sd and rate
above 0, some weight above 0, edges strictly increasing. Weights need not sum to 1, values and samples
may be unsorted and repeat, and low == high is a point mass.
"""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats

# A density that changes by less than this over its whole support is sampled as a flat one.
FLAT = 1e-12


@dataclass(frozen=True, slots=True)
class Fixed:
    amount: float

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return np.full(size, float(self.amount))


@dataclass(frozen=True, slots=True)
class Uniform:
    low: float
    high: float

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.uniform(self.low, self.high, size)


@dataclass(frozen=True, slots=True)
class TruncatedNormal:
    """A normal distribution cut to [low, high]. `mean` and `sd` are those from before the cut."""

    mean: float
    sd: float
    low: float
    high: float

    @property
    def mode(self) -> float:
        return min(max(self.mean, self.low), self.high)

    def decay_distance(self, decay: float) -> float:
        """Return the distance from the mode at which the density has fallen by the factor exp(-decay)."""
        offset = abs(self.mean - self.mode) / self.sd
        return self.sd * (2 * decay / (offset + math.hypot(offset, math.sqrt(2 * decay))))

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        # Rejection from a box: unlike the inverse CDF it keeps its precision in any tail and at any sd.
        # The box ends where the density is below 1e-16 of its peak, and at least 1 draw in 37 is kept.
        mode, distance = self.mode, self.decay_distance(37.0)
        low, high = max(self.low, mode - distance), min(self.high, mode + distance)
        if low == high:
            return np.full(size, float(mode))
        offset = (mode - self.mean) / self.sd
        kept = np.empty(0)
        while len(kept) < size:
            draws = rng.uniform(low, high, 4 * (size - len(kept)) + 32)
            z = (draws - mode) / self.sd
            kept = np.append(kept, draws[rng.standard_exponential(len(draws)) >= z * (offset + z / 2)])
        return kept[:size]


@dataclass(frozen=True, slots=True)
class TruncatedExponential:
    rate: float
    low: float
    high: float

    @property
    def mode(self) -> float:
        return self.low

    def decay_distance(self, decay: float) -> float:
        """Return the distance from the mode at which the density has fallen by the factor exp(-decay)."""
        return decay / self.rate

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        decay = self.rate * (self.high - self.low)
        if decay < FLAT:
            return rng.uniform(self.low, self.high, size)
        return np.minimum(self.low - np.log1p(rng.random(size) * math.expm1(-decay)) / self.rate, self.high)


@dataclass(frozen=True, slots=True)
class Discrete:
    values: tuple[float, ...]
    weights: tuple[float, ...]

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.choice(np.array(self.values, float), size, p=probabilities(self.weights))


@dataclass(frozen=True, slots=True)
class Histogram:
    """A distribution that is uniform within each bin. A weight of 0 makes a gap."""

    edges: tuple[float, ...]
    weights: tuple[float, ...]

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        edges = np.array(self.edges, float)
        bins = rng.choice(len(self.weights), size, p=probabilities(self.weights))
        return rng.uniform(edges[bins], edges[bins + 1])


@dataclass(frozen=True, slots=True)
class Empirical:
    samples: tuple[float, ...]

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.choice(np.array(self.samples, float), size)


Distribution = Fixed | Uniform | TruncatedNormal | TruncatedExponential | Discrete | Histogram | Empirical


def probabilities(weights: tuple[float, ...]) -> Floats:
    scaled: Floats = np.array(weights, float) / max(weights)  # so that the sum cannot overflow
    scaled /= scaled.sum()
    return scaled
