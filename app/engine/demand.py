"""Requests still to come, by stream, at any time."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy

import numpy as np

from app.engine.arrays import Floats, Records
from app.engine.compiler import leaf

SPAN = np.dtype([("start", "f8"), ("end", "f8"), ("requests", "f8"), ("stream", "i8")])


class Demand(ABC):
    end: float  # of the horizon, in periods or seconds

    @abstractmethod
    def after(self, time: float) -> Floats:
        """Expected requests from `time` on, by stream, in a new array."""

    @abstractmethod
    def following(self, time: float) -> float:
        """When the requests begin that come after one at `time`."""

    @abstractmethod
    def corners(self) -> Floats:
        """The times at which some rate of requests may change, with the start and the end."""

    @abstractmethod
    def scaled(self, factors: Floats) -> "Demand":
        """With each stream's requests multiplied."""


class PeriodDemand(Demand):
    """One stream a product. Only products with a list of probabilities take memory for each period."""

    def __init__(self, probabilities: Sequence[float | Sequence[float]], periods: int) -> None:
        self.end = float(periods)
        listed = [j for j, each in enumerate(probabilities) if not isinstance(each, int | float)]
        self._listed = np.array(listed, np.int64)
        self._rates = np.array(
            [each if isinstance(each, int | float) else 0.0 for each in probabilities], float
        )
        self._to_come = np.zeros((periods + 1 if listed else 0, len(listed)))
        for column, j in enumerate(listed):
            # Summed from the end, so that it is exactly 0 once a product's last period has passed.
            self._to_come[:-1, column] = np.cumsum(np.array(probabilities[j], float)[::-1])[::-1]

    def after(self, time: float) -> Floats:
        if time >= self.end:
            return np.zeros(len(self._rates))
        requests: Floats = self._rates * (self.end - time)
        if len(self._listed):
            period = int(time)
            row = self._to_come[period]
            if time > period:
                row = row + (time - period) * (self._to_come[period + 1] - row)
            requests[self._listed] = row
        return requests

    def following(self, time: float) -> float:
        return time + 1

    def corners(self) -> Floats:
        return np.arange(self.end + 1) if len(self._listed) else np.array([0.0, self.end])

    def scaled(self, factors: Floats) -> Demand:
        twin = copy(self)
        twin._rates, twin._to_come = self._rates * factors, self._to_come * factors[self._listed]
        return twin


class ClockDemand(Demand):
    def __init__(self, spans: Records, stream_count: int, seconds: float) -> None:
        self.end = float(seconds)
        self._spans = spans
        self._stream_count = stream_count

    def after(self, time: float) -> Floats:
        requests = np.zeros(self._stream_count)
        _add_spans(self._spans, float(time), requests)
        return requests

    def following(self, time: float) -> float:
        return time

    def corners(self) -> Floats:
        return np.unique(np.r_[0.0, self.end, self._spans["start"], self._spans["end"]])

    def scaled(self, factors: Floats) -> Demand:
        spans = self._spans.copy()
        spans["requests"] *= factors[spans["stream"]]
        return ClockDemand(spans, self._stream_count, self.end)


@leaf
def _add_spans(spans: Records, time: float, requests: Floats) -> None:
    for index in range(len(spans)):
        span = spans[index]
        if time < span["end"]:
            part = 1.0 if time <= span["start"] else (span["end"] - time) / (span["end"] - span["start"])
            requests[span["stream"]] += part * span["requests"]
