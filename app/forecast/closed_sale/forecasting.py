"""Reading a booking history, and writing the definition of the closed sale that it forecasts."""

import json
from dataclasses import replace
from datetime import date

import numpy as np

from app.engine.arrays import Floats, totals
from app.forecast.closed_sale.caveats import warn_of_limits
from app.forecast.closed_sale.market import Market
from app.forecast.closed_sale.network import SINGLE_PRODUCT, NetworkMarket
from app.forecast.closed_sale.past import Past
from app.forecast.closed_sale.stays import Stays
from app.forecast.curves import Json
from app.forecast.errors import ForecastError
from app.forecast.network_file import read_network
from app.forecast.options import ForecastOptions
from app.forecast.report import ForecastReport, ForecastResult
from app.forecast.seasons import YEAR
from app.forecast.undated import estimate_booked_at
from app.history.bookings import Bookings, Mask
from app.history.days import midnight
from app.history.errors import quoted
from app.history.reader import BookingHistory, read_history
from app.selling import limits
from app.selling.definitions.definition import SessionDefinition
from app.selling.errors import InvalidInput
from app.selling.formats import documents

# Older rows would count for almost nothing, as each year counts half of the next. The limit is a judgement.
HISTORY_YEARS = 5
# This keeps a definition within the limit on a request's body, even after the command has indented it.
MAX_DEFINITION_BYTES = 60_000_000


def forecast(history: bytes, options: ForecastOptions, network: bytes | None = None) -> ForecastResult:
    """Forecast the window from the rows booked before `as_of`. Raise ForecastError if that cannot be done."""
    options = options.model_copy(update={"as_of": options.today})
    report = ForecastReport()
    read, market = read_market(history, options, network, report)
    requests, rows = read.requests, read.rows
    rows.leave_out(requests.booked_at >= market.as_of, "it was booked on or after `as_of`")
    rows.leave_out(requests.cancelled_at < market.as_of, "it was cancelled")
    booked = rows.kept & requests.sold & market.touches(requests)
    past = select_past(read, market, spare=booked)
    capacity = _capacity_left(market, requests[booked], report)
    report.already_booked = int(booked.sum())
    definition = define(read, market, past, capacity, crossing=True)
    return ForecastResult(definition=definition, report=report)


def read_market(
    history: bytes, options: ForecastOptions, network: bytes | None, report: ForecastReport
) -> tuple[BookingHistory, Market]:
    """Read the files, and return the history with what the window has on sale."""
    if options.today > options.last_day:
        raise ForecastError(
            f"The window ended on {options.last_day}, before {options.today}, so nothing is left to sell. "
            "To forecast as of an earlier day, set `as_of`.",
            "as_of",
        )
    layout = None if network is None else read_network(network, options, report)
    products = [product.id for product in layout.products] if layout else None
    room_types = [] if layout else list(options.named_capacities)
    read = read_history(history, options, room_types=room_types, products=products, report=report)
    if options.mode == "price" and not read.is_offers:
        raise ForecastError(
            "Price mode needs a log of offers, with the columns price and sold. Paid prices alone are not "
            "valuations: they say nothing of those who did not buy, or of how much more a buyer would have "
            "paid. If a column says which offers sold, set `column` to sold=HEADER. An import can price from "
            "bookings alone, on an assumed elasticity.",
            "mode",
        )
    if read.is_stays:
        return read, Stays(options)
    return read, NetworkMarket(layout or SINGLE_PRODUCT, options, departures="departure" in read.columns)


def select_past(history: BookingHistory, market: Market, spare: Mask) -> Past:
    """Return the rows to learn from. Report the others as left out, unless `spare` says they have a use."""
    requests, rows, as_of = history.requests, history.rows, market.as_of
    usable = rows.kept & (requests.booked_at < as_of)

    def drop(unusable: Mask, reason: str) -> None:
        rows.leave_out(usable & unusable & ~spare, reason)
        usable[unusable] = False

    if not usable.any():
        raise ForecastError(
            f"The history has no usable row booked before {date.fromordinal(as_of)}, so there is nothing to "
            "learn from. Set `as_of` to a later day, or give a longer history.",
            "as_of",
        )
    if market.options.mode == "accept":
        drop(~requests.sold, "the offer did not sell")
    drop(requests.is_block, "it is a block, which is no demand")
    unpriced = np.isnan(requests.value)
    rows.leave_out_faulty(usable & unpriced & ~spare, "the amount is not a number above 0", history.amounts)
    usable &= ~unpriced
    drop(~market.sells(requests), "the stay is longer than `max_nights`")
    if not usable.any():
        raise ForecastError(
            "No row of the history is left to learn from: each lacks an amount or is too long."
        )
    over = requests.day[usable & (requests.day < as_of)]
    last = over.max() if over.size else as_of
    drop(
        requests.day < last - HISTORY_YEARS * YEAR,
        f"it is over {HISTORY_YEARS} years old",
    )
    past = requests[usable]
    booked_at = estimate_booked_at(past.booked_at, past.day, as_of, np.full(len(past), np.inf))
    return Past(replace(past, booked_at=booked_at), as_of)


def define(
    history: BookingHistory, market: Market, past: Past, capacity: Floats, *, crossing: bool
) -> SessionDefinition:
    """Return the definition of a session that has `capacity` left to sell."""
    options = market.options
    offers = history.is_offers and options.mode != "accept"
    warn_of_limits(history.rows.report, market, past, offers=offers)
    definition: Json = {
        "mode": "price" if offers else "accept",
        "horizon": {
            "opens_at": midnight(market.opens, options.zone),
            "closes_at": midnight(market.last_day + 1, options.zone),
        },
        "resources": [
            market.resource(at) | {"capacity": round(left, 9)} for at, left in enumerate(capacity.tolist())
        ],
        "products": market.products(past, offers=offers, crossing=crossing),
    }
    named = {"id": options.id, "currency": options.currency or history.currency}
    definition |= {name: text for name, text in named.items() if text}
    text = json.dumps(definition).encode()
    if len(text) > MAX_DEFINITION_BYTES or text.count(b",") > limits.JSON_VALUES:
        raise ForecastError(
            f"The definition would be {len(text) / 1e6:.0f} MB, more than the service takes. Shorten the "
            "window, or forecast fewer products at a time.",
            "to",
        )
    try:
        return documents.validate(SessionDefinition, definition)
    except InvalidInput as error:
        raise ForecastError(f"The forecast is not a valid session: {error.faults[0]}") from None


def _capacity_left(market: Market, booked: Bookings, report: ForecastReport) -> Floats:
    """Return what the bookings so far leave of each resource, and warn of any that they exceed."""
    rows, resources, amounts = market.usage(booked)
    used = totals(resources, amounts * booked.quantity[rows], market.capacity.size)
    left = np.round(market.capacity - used, 9)
    if (over := np.flatnonzero(left < 0)).size:
        report.warn(
            f"More is already booked than `capacity` on {over.size} of {left.size} resources, first on "
            f"{quoted(market.resource_ids[over[0]])} by {-left[over[0]]:g}. They are left with 0."
        )
    return np.maximum(left, 0.0)
