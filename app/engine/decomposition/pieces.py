"""Each revenue curve as a few pieces, so that adding up many curves is cheap whatever their kind.

A piece is a share of the requests whose values at the margin lie evenly between two costs, or at one.
Curves of up to MOST_PIECES straight segments are kept exactly.
"""

import math

import numpy as np

from app.engine.arrays import Floats, Indices, Records
from app.engine.compiler import allocating_kernel, subroutine
from app.engine.curves import NO_BELL, respond
from app.engine.network import Network

MOST_PIECES = 24
BELL_SEGMENTS = 128
SHARE, HIGH, LOW = range(3)


def piece_bounds(network: Network) -> Indices:
    """No curve has more pieces than this."""
    shapes = network.shapes
    segments = np.minimum(shapes["last"] - shapes["first"], MOST_PIECES)
    return np.where(shapes["bell"] == NO_BELL, segments, MOST_PIECES)


def cut_into_pieces(network: Network) -> tuple[Indices, Floats]:
    """Curve c has the rows start[c]:start[c + 1] of the pieces, by falling cost."""
    start = np.zeros(len(network.shapes) + 1, np.int64)
    pieces = np.empty((piece_bounds(network).sum(), 3))
    _cut(network.shapes, network.knots, start, pieces)
    return start, pieces[: start[-1]]


@allocating_kernel
def _cut(shapes: Records, knots: Records, start: Indices, pieces: Floats) -> None:
    for curve in range(len(shapes)):
        segments = np.empty((shapes[curve]["last"] - shapes[curve]["first"] + BELL_SEGMENTS, 3))
        count = _list_segments(shapes, knots, curve, segments)
        start[curve + 1] = start[curve] + _merge(segments[:count], pieces[start[curve] :])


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
def _merge(segments: Floats, pieces: Floats) -> int:
    """Joins neighbours until few enough are left, keeping each piece's share and its revenue."""
    total = 0.0
    for index in range(len(segments)):
        total += segments[index, SHARE]
    count, last_band = 0, -1
    above = share = revenue = high = 0.0
    for index in range(len(segments)):
        segment = segments[index]
        band = index
        if len(segments) > MOST_PIECES:
            # Narrower bands in both tails, where a little share spans a wide range of values.
            angle = math.acos(max(1 - (2 * above + segment[SHARE]) / total, -1.0))
            band = min(int(MOST_PIECES * angle / math.pi), MOST_PIECES - 1)
        if band > last_band:
            count, last_band = count + 1, band
            share, revenue, high = 0.0, 0.0, segment[HIGH]
        above += segment[SHARE]
        share += segment[SHARE]
        revenue += segment[SHARE] * (segment[HIGH] + segment[LOW]) / 2
        mean = revenue / share
        reach = max(min(high - mean, mean - segment[LOW]), 0.0)
        piece = pieces[count - 1]
        piece[SHARE], piece[HIGH], piece[LOW] = share, mean + reach, mean - reach
    return count
