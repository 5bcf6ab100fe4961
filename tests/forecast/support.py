"""Shorthands for running a forecast and looking at it."""

from datetime import datetime

import pytest

from app.backtest.closed_sale import ClosedSaleSeller, prepare
from app.forecast import ForecastError, ForecastOptions
from app.forecast.closed_sale.forecasting import forecast
from tests.forecast.samples import as_csv

WEEK_IN_JUNE = {
    "from": "2026-06-08",
    "to": "2026-06-14",
    "as_of": "2026-01-01",
    "capacity": 10,
    "max_nights": 7,
}


def options(**changes):
    return ForecastOptions.model_validate(WEEK_IN_JUNE | changes)


def run(history, network=None, **changes):
    """`history` is a file's content, or rows."""
    return forecast(history if isinstance(history, bytes) else as_csv(history), options(**changes), network)


def replayed(history, policy, **changes):
    """The session's answers in the backtest of a closed sale."""
    backtest = prepare(as_csv(history), options(**changes))
    return [query for _, query in backtest.replay.answers(ClosedSaleSeller(backtest, policy))]


def refusal(history, network=None, **changes):
    with pytest.raises(ForecastError) as raised:
        run(history, network, **changes)
    return raised.value


def product(result, product_id):
    [found] = (each for each in result.definition.products if each.id == product_id)
    return found


def requests(result, product_id=None, until=None):
    products = [product(result, product_id)] if product_id else result.definition.products
    return sum(
        span.requests
        for each in products
        for span in each.demand
        if until is None or span.until <= datetime.fromisoformat(until)
    )


def mean(value):
    """Of a distribution as a definition spells it."""
    if value.kind == "fixed":
        return value.amount
    if value.kind == "discrete":
        points = value.values
    else:
        points = [(low + high) / 2 for low, high in zip(value.edges, value.edges[1:], strict=False)]
    return sum(point * weight for point, weight in zip(points, value.weights, strict=True)) / sum(
        value.weights
    )


def capacities(result):
    return {resource.id: resource.capacity for resource in result.definition.resources}


def left_out(result):
    return {entry.reason: entry.rows for entry in result.report.left_out}


def warns(result, words):
    return any(words in warning for warning in result.report.warnings)
