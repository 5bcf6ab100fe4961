"""This module builds an anchor's scope and tables. They otherwise depend only on network and capacity."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.decomposition.anchor import (
    EARLIEST_AT,
    Anchor,
    Scope,
    fewest_units,
    most_units,
    requests_at_next_build,
    round_requests_up,
)
from app.engine.decomposition.coupled import CoupledSolver
from app.engine.decomposition.exact import PeriodTables, solve_by_clock
from app.engine.decomposition.plan import BuildPlan, widths_for
from app.engine.decomposition.tables import Tables
from app.engine.decomposition.timeline import Timeline
from app.engine.network import Periods

ANY_UNITS = np.iinfo(np.int64).max


class Built(NamedTuple):
    anchor: Anchor
    scope: Scope
    tables: Tables


class Builder:
    """The builder of one network's tables. Threads and policies may share it."""

    def __init__(self, plan: BuildPlan) -> None:
        self.plan = plan
        self._discrete = plan.discrete

    @cached_property
    def _timeline(self) -> Timeline:
        return Timeline(self._discrete)

    @cached_property
    def _coupled(self) -> CoupledSolver:
        return CoupledSolver(self._discrete, self._timeline)

    def anchor_at(self, remaining: Floats, time: float) -> Anchor:
        units = np.minimum(self._discrete.count(remaining), self.plan.enough)
        if self.plan.is_exact:  # one table serves the whole sale
            return Anchor(0.0, tuple(np.maximum(units, self.plan.capacity).tolist()))
        network = self._discrete.network
        if not isinstance(network.horizon, Periods):
            # Previews by clock come at ever new times. Rounding lets them share an anchor and its tables.
            time = self._timeline.time_with(round_requests_up(self._timeline.left_at(time)))
        return Anchor(float(min(time, network.demand.end)), tuple(units.tolist()))

    def scope(self, anchor: Anchor) -> Scope:
        units = np.array(anchor.units)
        most = most_units(units, self.plan.capacity)
        most[most >= self.plan.enough] = ANY_UNITS
        if self.plan.is_exact:
            return Scope(0.0, math.inf, np.zeros_like(units), most, self._discrete.unit)
        timeline = self._timeline
        left = timeline.left_at(anchor.time)
        # Of the times that have so many requests left, `time_with` gives the last: step back over a lull.
        earlier = math.nextafter(EARLIEST_AT * left, math.inf)
        earliest = min(timeline.time_with(earlier), anchor.time)
        left_when_due = requests_at_next_build(left)
        due = timeline.time_with(left_when_due) if left_when_due > 0 else math.inf
        return Scope(earliest, due, fewest_units(units), most, self._discrete.unit)

    def build(self, anchor: Anchor) -> Built:
        widths = self._widths(anchor)
        if not self.plan.is_exact:
            tables = self._coupled.solve(anchor.time, np.array(anchor.units), widths)
        elif isinstance(self._discrete.network.horizon, Periods):
            tables = PeriodTables(self._discrete, widths.item(), self.plan.stride, self.plan.terminal)
        else:
            tables = solve_by_clock(self._discrete, self._timeline, widths.item(), self.plan.terminal)
        return Built(anchor, self.scope(anchor), tables)

    def seconds(self, anchor: Anchor) -> float:
        return self.plan.seconds(self._widths(anchor), self._discrete.loads(anchor.time))

    def rebuild_seconds(self, anchor: Anchor) -> float:
        """Return the estimated CPU time of all later builds, if the sale goes as forecast."""
        if self.plan.is_exact:
            return 0.0
        widths, loads = self._widths(anchor), self._discrete.loads(anchor.time)
        left = requests = self._discrete.requests_left(anchor.time)
        seconds = 0.0
        while (left := requests_at_next_build(left)) > 0:
            seconds += self.plan.seconds(widths * (left / requests) + 1, loads * (left / requests))
        return seconds

    def _widths(self, anchor: Anchor) -> Indices:
        if self.plan.terminal is not None:
            return widths_for(self.plan.capacity)
        most = most_units(np.array(anchor.units), self.plan.capacity)
        return widths_for(np.minimum(most, self._discrete.enough(anchor.time)))
