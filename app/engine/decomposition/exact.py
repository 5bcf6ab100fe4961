"""This module solves the exact dynamic programme of a network with one resource.

With v(x) the revenue to come when x units are left, a period adds to it the sum over streams of
p S(v(x) - v(x - a)): p is the stream's probability, S its surplus and a the units it takes. By clock the
same is a differential equation, solved in the second-order steps of `sweeps`.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Indices, Records
from app.engine.compiler import allocating_kernel, subroutine
from app.engine.curves import respond
from app.engine.decomposition.discretisation import Discretisation
from app.engine.decomposition.sweeps import finish_step
from app.engine.decomposition.tables import InterpolatedTables, Section, Tables
from app.engine.decomposition.timeline import Timeline

POISSON_CORRECTION = 0.5  # this is c in `sweeps.py`, for Poisson arrivals
# Both numbers of steps are judgements, which trade the time of a build against its accuracy.
FEWEST_CLOCK_STEPS = 1000
CLOCK_STEPS_PER_REQUEST = 4  # steps shorten towards the end, so the first hold half a request


class Streams(NamedTuple):
    """The streams that use the resource."""

    curves: Indices
    units: Indices
    requests: Floats  # by step and stream


def clock_steps(requests: float) -> int:
    return max(math.ceil(CLOCK_STEPS_PER_REQUEST * requests), FEWEST_CLOCK_STEPS)


def solve_by_clock(
    discrete: Discretisation, timeline: Timeline, width: int, terminal: Floats | None = None
) -> Tables:
    network = discrete.network
    edges = timeline.split(0.0, np.linspace(1, 0, clock_steps(timeline.left_at(0.0)) + 1)[1:-1] ** 2)
    tables = InterpolatedTables(timeline, edges, np.arange(len(edges)), np.array([width]))
    if terminal is not None:
        tables.values[-width:] = terminal
    streams = _streams(discrete, edges)
    _solve(network.shapes, network.knots, streams, POISSON_CORRECTION, 1, tables.values.reshape(-1, width))
    return tables


class PeriodTables(Tables):
    """Tables that keep every `stride`-th period, and recompute the others for the states a query needs."""

    def __init__(
        self, discrete: Discretisation, width: int, stride: int, terminal: Floats | None = None
    ) -> None:
        network = discrete.network
        self._discrete, self._stride = discrete, stride
        self._periods = int(network.demand.end)
        self._streams = _streams(discrete, np.arange(self._periods + 1.0))
        self._largest = int(discrete.use_units.max(initial=1))
        self._offsets, self._widths = np.zeros(1, np.int64), np.array([width])
        self._table = np.zeros((math.ceil(self._periods / stride) + 1, width))
        if terminal is not None:
            self._table[-1] = terminal
        _solve(network.shapes, network.knots, self._streams, 0.0, stride, self._table)

    def at(self, time: float, remaining: Floats, quantity: int | None) -> Section:
        period = int(min(time, self._periods))
        row = math.ceil(period / self._stride)
        values = self._table[row]
        if periods_short := min(row * self._stride, self._periods) - period:
            high = min(self._discrete.count(remaining).item(), len(values) - 1)
            # Each period back spoils one more sale's worth of states at the bottom of the window.
            low = 0 if quantity is None else max(high - (periods_short + quantity) * self._largest, 0)
            values = self._work_back(values, period, periods_short, slice(low, max(high, self._largest) + 1))
        return Section(values, self._offsets, self._widths, np.zeros(1), np.zeros(1))

    def _work_back(self, later: Floats, period: int, periods: int, states: slice) -> Floats:
        network = self._discrete.network
        window = np.array((later[states], later[states]))
        streams = self._streams._replace(requests=self._streams.requests[period : period + periods])
        _solve(network.shapes, network.knots, streams, 0.0, periods, window)
        values = np.zeros(len(later))
        values[states] = window[0]
        return values


def _streams(discrete: Discretisation, edges: Floats) -> Streams:
    network = discrete.network
    units = np.zeros(network.product_count, np.int64)
    units[network.use_product] = discrete.use_units
    streams = np.flatnonzero(units[network.stream_product])
    requests = np.empty((len(edges) - 1, len(streams)))
    for step, (before, after) in enumerate(pairwise(map(network.demand.after, edges.tolist()))):
        requests[step] = (before - after)[streams]
    return Streams(network.stream_curve[streams], units[network.stream_product[streams]], requests)


@allocating_kernel
def _solve(
    shapes: Records, knots: Records, streams: Streams, correction: float, stride: int, table: Floats
) -> None:
    """Work back from the table's last row, and keep every `stride`-th step in the rows before it."""
    value = table[-1].copy()
    ahead, twice_ahead = np.empty(len(value)), np.empty(len(value))
    for step in range(len(streams.requests) - 1, -1, -1):
        _add_surplus(shapes, knots, streams, step, value, ahead)
        if correction > 0.0:
            _add_surplus(shapes, knots, streams, step, ahead, twice_ahead)
        finish_step(value, ahead, twice_ahead, correction)
        if step % stride == 0:
            for left in range(len(value)):
                table[step // stride, left] = value[left]


@subroutine
def _add_surplus(
    shapes: Records, knots: Records, streams: Streams, step: int, value: Floats, result: Floats
) -> None:
    curves, units, requests = streams.curves, streams.units, streams.requests[step]
    for left in range(len(value)):
        result[left] = value[left]
    for stream in range(len(curves)):
        if requests[stream] <= 0.0:
            continue
        size, last_cost, surplus = units[stream], -1.0, 0.0
        for left in range(size, len(value)):
            cost = max(value[left] - value[left - size], 0.0)
            if cost != last_cost:  # long runs of states cost the same: nothing, or one fare
                last_cost, surplus = cost, respond(shapes, knots, curves[stream], cost)[1]
            result[left] += requests[stream] * surplus
