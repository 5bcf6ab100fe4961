"""This module approximates each revenue curve by a few bins, so that adding up many curves is cheap.

A bin is a share of the requests whose marginal values lie evenly between two costs, or at one. A curve of up
to MOST_BINS straight segments is kept exactly.
"""

import math

import numpy as np

from app.engine.arrays import Floats, Indices, Records
from app.engine.compiler import allocating_kernel, subroutine
from app.engine.curves import NO_BELL, respond
from app.engine.network import Network

# A bell is cut into BELL_SEGMENTS straight segments, and segments are merged into at most MOST_BINS bins.
# Both are judgements, which trade the time of a build against its accuracy.
MOST_BINS = 24
BELL_SEGMENTS = 128
SHARE, HIGH, LOW = range(3)


def bin_bounds(network: Network) -> Indices:
    """Return an upper bound on the number of bins of each curve."""
    shapes = network.shapes
    segments = np.minimum(shapes["last"] - shapes["first"], MOST_BINS)
    return np.where(shapes["bell"] == NO_BELL, segments, MOST_BINS)


def cut_into_bins(network: Network) -> tuple[Indices, Floats]:
    """Return `start` and the bins. Curve c has the rows start[c]:start[c + 1], in order of falling cost."""
    start = np.zeros(len(network.shapes) + 1, np.int64)
    bins = np.empty((bin_bounds(network).sum(), 3))
    _cut(network.shapes, network.knots, start, bins)
    return start, bins[: start[-1]]


@allocating_kernel
def _cut(shapes: Records, knots: Records, start: Indices, bins: Floats) -> None:
    for curve in range(len(shapes)):
        segments = np.empty((shapes[curve]["last"] - shapes[curve]["first"] + BELL_SEGMENTS, 3))
        count = _list_segments(shapes, knots, curve, segments)
        start[curve + 1] = start[curve] + _merge(segments[:count], bins[start[curve] :])


@subroutine
def _list_segments(shapes: Records, knots: Records, curve: int, segments: Floats) -> int:
    shape, count = shapes[curve], 0
    for knot in range(shape["first"], shape["last"]):
        upper, lower = knots[knot], knots[knot + 1]
        parts = BELL_SEGMENTS if knot == shape["bell"] else 1
        high, share_above = upper["cost"], upper["share"]
        for parts_left in range(parts - 1, -1, -1):
            low = lower["cost"] + (upper["cost"] - lower["cost"]) * parts_left / parts
            share = respond(shapes, knots, curve, low)[0] if parts_left else lower["share"]
            if share > share_above:
                segments[count, SHARE], segments[count, HIGH], segments[count, LOW] = (
                    share - share_above,
                    high,
                    low,
                )
                count += 1
                share_above = share
            high = low
    return count


@subroutine
def _merge(segments: Floats, bins: Floats) -> int:
    """Join neighbouring segments into few enough bins, keeping their share and revenue. Return the count."""
    total = 0.0
    for index in range(len(segments)):
        total += segments[index, SHARE]
    count, last_band = 0, -1
    above = share = revenue = high = 0.0
    for index in range(len(segments)):
        segment = segments[index]
        band = index
        if len(segments) > MOST_BINS:
            # Narrower bands in both tails, where a little share spans a wide range of values.
            angle = math.acos(max(1 - (2 * above + segment[SHARE]) / total, -1.0))
            band = min(int(MOST_BINS * angle / math.pi), MOST_BINS - 1)
        if band > last_band:
            count, last_band = count + 1, band
            share, revenue, high = 0.0, 0.0, segment[HIGH]
        above += segment[SHARE]
        share += segment[SHARE]
        revenue += segment[SHARE] * (segment[HIGH] + segment[LOW]) / 2
        mean = revenue / share
        half_width = max(min(high - mean, mean - segment[LOW]), 0.0)
        merged = bins[count - 1]
        merged[SHARE], merged[HIGH], merged[LOW] = share, mean + half_width, mean - half_width
    return count
