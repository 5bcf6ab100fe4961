"""Filling the cache of compiled kernels in other processes, side by side, and telling how long is left.

It is only a head start. Whatever is missing from the cache afterwards is compiled where it is first called.
"""

import logging
import math
import multiprocessing
import os
import time
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from multiprocessing.connection import Connection, wait
from typing import NamedTuple

from app.engine.warmup import STAGES, Stage
from app.runtime.processes import follow_parent

log = logging.getLogger(__name__)

TICK_SECONDS = 0.25
_IMPORT_SECONDS = 1.0
_MOST_SHARE = 0.99


class Progress(NamedTuple):
    share: float
    seconds_left: int

    def __str__(self) -> str:
        return f"{self.share:.0%} done, about {self.seconds_left} s left"


class Timetable:
    """Goes by how long the steps should take, and by how much slower than that they have been here."""

    def __init__(self, stages: Sequence[Stage]) -> None:
        self._ends = [
            [
                [_IMPORT_SECONDS + sum(step.seconds for step in lane[: n + 1]) for n in range(len(lane))]
                for lane in stage.lanes
            ]
            for stage in stages
        ]
        self._lengths = [max(lane[-1] for lane in lanes) for lanes in self._ends]
        self._stage, self._stage_began, self._pace, self._share = -1, 0.0, 1.0, 0.0

    def begin_stage(self, elapsed: float) -> None:
        self._stage, self._stage_began = self._stage + 1, elapsed

    def end_step(self, lane: int, step: int, seconds: float) -> None:
        """`seconds` are since its stage began."""
        self._pace = seconds / self._ends[self._stage][lane][step]

    def at(self, elapsed: float) -> Progress:
        this, *later = (self._pace * length for length in self._lengths[self._stage :])
        left = max(this - (elapsed - self._stage_began), 1.0) + sum(later)
        self._share = min(max(self._share, elapsed / (elapsed + left)), _MOST_SHARE)
        return Progress(self._share, math.ceil(left))


def compile_stages(stages: Sequence[Stage], niceness: int = 0) -> Generator[Progress, None, None]:
    """Yields several times a second. The processes start with the first item, and closing ends them."""
    timetable, began = Timetable(stages), time.monotonic()
    for stage in stages:
        timetable.begin_stage(time.monotonic() - began)
        with ExitStack() as stack:
            lanes = {_start_lane(stack, stage, lane, niceness): lane for lane in range(len(stage.lanes))}
            done = [0] * len(lanes)
            while running := [pipe for pipe, lane in lanes.items() if done[lane] < len(stage.lanes[lane])]:
                yield timetable.at(time.monotonic() - began)
                for pipe in filter(wait(running, TICK_SECONDS).__contains__, running):
                    lane = lanes[pipe]
                    try:
                        timetable.end_step(lane, done[lane], pipe.recv())
                    except EOFError:
                        log.warning("a process that was compiling %s has ended early", stage.name)
                        return
                    done[lane] += 1


def _start_lane(stack: ExitStack, stage: Stage, lane: int, niceness: int) -> Connection:
    # Forking would copy the locks of threads that the child does not have.
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    arguments = theirs, STAGES.index(stage), lane, niceness, time.monotonic()
    process = context.Process(target=_run_lane, args=arguments, daemon=True)
    with closing(theirs):
        process.start()
    for last_first in (ours.close, process.join, process.kill):
        stack.callback(last_first)
    return ours


def _run_lane(pipe: Connection, stage: int, lane: int, niceness: int, began: float) -> None:
    follow_parent()
    os.nice(niceness)
    for step in STAGES[stage].lanes[lane]:
        step.run()
        pipe.send(time.monotonic() - began)
