"""A demand gives the requests that each stream still expects, at any time."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy

import numpy as np

from app.engine.arrays import Floats, Records
from app.engine.compiler import kernel

SPAN = np.dtype([("start", "f8"), ("end", "f8"), ("requests", "f8"), ("stream", "i8")])


class Demand(ABC):
    end: float  # the end of the horizon, in periods or seconds
    spans: Records | None  # the spans in order of stream, or None if rates change from period to period
    ends: Floats  # the time from which each stream has no more requests

    @abstractmethod
    def after(self, time: float) -> Floats:
        """Return the expected requests from `time` on, by stream, in a new array."""

    @abstractmethod
    def following(self, time: float) -> float:
        """Return the time from which requests count as later than one that arrives at `time`."""

    @abstractmethod
    def corners(self) -> Floats:
        """Return the times at which some rate of requests may change, including the start and the end."""

    @abstractmethod
    def scaled(self, factors: Floats) -> "Demand":
        """Return this demand with each stream's requests multiplied by its factor."""


class PeriodDemand(Demand):
    """Demand by periods, in which each product is one stream.

    Only a product with a list of probabilities takes memory for each period.
    """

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
        self._summarise()

    def _summarise(self) -> None:
        self.spans, self.ends = None, np.where(self._rates > 0, self.end, 0.0)
        self.ends[self._listed] = (self._to_come > 0).sum(axis=0)
        if not len(self._listed):
            self.spans = spans = np.zeros(len(self._rates), SPAN)
            spans["end"], spans["requests"] = self.end, self._rates * self.end
            spans["stream"] = np.arange(len(spans))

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
        twin._summarise()
        return twin


class ClockDemand(Demand):
    spans: Records

    def __init__(self, spans: Records, stream_count: int, seconds: float) -> None:
        self.end = float(seconds)
        is_in_order = (np.diff(spans["stream"]) >= 0).all()
        self.spans = spans if is_in_order else spans[np.argsort(spans["stream"], kind="stable")]
        self.ends = np.full(stream_count, -np.inf)
        np.maximum.at(self.ends, spans["stream"], np.where(spans["requests"] > 0, spans["end"], -np.inf))

    def after(self, time: float) -> Floats:
        requests = np.zeros(len(self.ends))
        _add_spans(self.spans, float(time), requests)
        return requests

    def following(self, time: float) -> float:
        return time

    def corners(self) -> Floats:
        return np.unique(np.r_[0.0, self.end, self.spans["start"], self.spans["end"]])

    def scaled(self, factors: Floats) -> Demand:
        spans = self.spans.copy()
        spans["requests"] *= factors[spans["stream"]]
        return ClockDemand(spans, len(self.ends), self.end)


@kernel
def _add_spans(spans: Records, time: float, requests: Floats) -> None:
    for index in range(len(spans)):
        span = spans[index]
        if time < span["end"]:
            part = 1.0 if time <= span["start"] else (span["end"] - time) / (span["end"] - span["start"])
            requests[span["stream"]] += part * span["requests"]
