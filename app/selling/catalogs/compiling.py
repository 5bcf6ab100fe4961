"""Translating a definition's products into the engine's products."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from app.engine import network as engine
from app.engine.arrays import Floats
from app.selling.definitions.definition import Product, SessionDefinition
from app.selling.definitions.horizon import ClockHorizon, PeriodHorizon


class ProductCompiler:
    """Compiles products against the resources, the horizon and the price tick of one definition."""

    def __init__(self, definition: SessionDefinition) -> None:
        self._horizon, self._tick = definition.horizon, definition.tick
        self._resources = {resource.id: index for index, resource in enumerate(definition.resources)}
        self._ends = [self._end_of_sale(resource.until) for resource in definition.resources]

    def resource_ends(self) -> Floats:
        """Return the engine's time at which each resource's sale ends, which is at most the horizon's end."""
        return np.array([min(end, self._horizon.length) for end in self._ends], dtype=float)

    def compile(self, product: Product) -> engine.Product:
        uses = {self._resources[name]: amount for name, amount in product.uses.items() if amount}
        end = min((self._ends[resource] for resource in uses), default=math.inf)
        return engine.Product(
            uses=uses,
            value=product.value.distribution(),
            demand=self._demand(product, end),
            rules=product.price_rules.for_engine(self._tick) if product.price_rules else engine.NO_RULES,
        )

    def _end_of_sale(self, until: datetime | int | None) -> float:
        """Convert `until` to the engine's time. By periods a moment has no such time, so it ends nothing."""
        if isinstance(until, int):
            return until
        if until and isinstance(self._horizon, ClockHorizon):
            return self._horizon.time_of(until)
        return math.inf

    def _demand(self, product: Product, end: float) -> float | Sequence[float] | Sequence[engine.Span]:
        """Return the demand up to `end`. Later requests cannot be served, and must not raise bid prices."""
        horizon = self._horizon
        if isinstance(horizon, PeriodHorizon):
            probability = product.probability or 0.0
            if end >= horizon.periods:
                return probability
            last = int(end)
            served = probability[:last] if isinstance(probability, list) else [probability] * last
            return served + [0.0] * (horizon.periods - last)
        spans = _spans(product, horizon)
        if end >= horizon.length:
            return spans
        return tuple(span if span.end <= end else _cut(span, end) for span in spans if span.start < end)


def _spans(product: Product, horizon: ClockHorizon) -> tuple[engine.Span, ...]:
    usual = product.value.distribution()
    if not isinstance(product.demand, list):
        return (engine.Span(0.0, horizon.length, product.demand or 0.0, usual),)
    spans, start = [], 0.0
    for span in product.demand:
        end = horizon.time_of(span.until)
        value = span.value.distribution() if span.value else usual
        spans.append(engine.Span(start, end, span.requests, value))
        start = end
    return tuple(spans)


def _cut(span: engine.Span, end: float) -> engine.Span:
    share = (end - span.start) / (span.end - span.start)
    return engine.Span(span.start, end, span.requests * share, span.value)
