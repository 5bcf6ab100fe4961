"""These counters record what the solver has done in this process, for the metrics."""

from dataclasses import dataclass


@dataclass(slots=True)
class Counters:
    solves: int = 0
    fallbacks: int = 0  # solves that failed their certificate and went to the library solver


counters = Counters()
