"""Turning the options of a first import into the terms of a rolling session."""

import csv
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date

from app.forecast.closed_sale.network import NetworkMarket
from app.forecast.closed_sale.stays import Stays
from app.forecast.network_file import read_network
from app.forecast.options import ForecastOptions, SaleOptions
from app.forecast.report import ForecastReport
from app.history import HistoryError
from app.history.errors import quoted
from app.history.options import MAX_STAY_NIGHTS
from app.importing.options import ImportOptions
from app.rolling.edits import CalendarSettings
from app.rolling.naming import Naming
from app.rolling.terms import MOST_ITEMS, ONE_POOL, RollingTerms
from app.selling.definitions.definition import Policy, Resource
from app.selling.definitions.upgrades import check_ladders
from app.selling.errors import InvalidInput
from app.selling.formats import documents
from app.selling.formats.fields import FieldError


@contextmanager
def refusing_unfit_policy() -> Iterator[None]:
    """Report a policy that cannot sell the session as a fault of the option `policy`."""
    try:
        yield
    except InvalidInput as error:
        if error.faults[0].path[:1] != ("policy",):
            raise
        raise HistoryError(
            f"`policy` cannot sell this session: {error.faults[0].detail}.", "policy"
        ) from None


def terms_of(
    options: ImportOptions, network: bytes | None, today: int, report: ForecastReport
) -> RollingTerms:
    """Return the session's terms. Raise HistoryError if a session on these terms would exceed a limit."""
    day = date.fromordinal(today)
    given = {name: getattr(options, name) for name in SaleOptions.model_fields}
    one_day = ForecastOptions.model_validate(given | {"from": day, "to": day, "as_of": day})
    products = None
    if network is None:
        rooms = Stays(one_day).capacity.tolist()
        capacity = dict(zip(options.named_capacities or [ONE_POOL], rooms, strict=True))
    elif options.day_ends_at:
        raise HistoryError("`day_ends_at` is for a hotel's nights, and not for a `network`.", "day_ends_at")
    else:
        layout = read_network(network, one_day, report)
        market = NetworkMarket(layout, one_day, departures=True)
        capacity = dict(zip(market.resource_ids, market.capacity.tolist(), strict=True))
        products = {product.id: product.uses for product in layout.products}
        if any(product.price_rules for product in layout.products):
            report.warn("The `network` file's price rules are not used. Edit the calendar to set them.")
    terms = RollingTerms(
        id=options.id,
        capacity=capacity,
        products=products,
        days_ahead=options.days_ahead,
        max_nights=options.max_nights,
        mode=options.mode or "accept",
        policy=Policy(name=options.policy),
        overbooking=options.overbooking,
        currency=options.currency,
        reading=options.reading,
        calendar=CalendarSettings(upgrades=_ladders(options, capacity), day_ends_at=options.day_ends_at),
    )
    _check_limits(terms, today, options)
    return terms


def _ladders(options: ImportOptions, pools: Collection[str]) -> list[list[str]] | None:
    """Return the ladders of upgrades. A name that holds a comma is put in double quotes, as in CSV."""
    rows = csv.reader((" ".join(text.splitlines()) for text in options.upgrades), skipinitialspace=True)
    ladders = [[name.strip() for name in row] for row in rows if row]
    try:
        check_ladders(ladders, [name for name in pools if name != ONE_POOL], "type")
    except FieldError as error:
        raise HistoryError(
            f"`upgrades` must list types that `capacity` names: {error}.", "upgrades"
        ) from None
    return ladders or None


def _check_limits(terms: RollingTerms, today: int, options: ImportOptions) -> None:
    source = "capacity" if terms.products is None else "network"
    items, days = len(terms.products or terms.capacity), terms.days_ahead
    if max(items, len(terms.capacity)) > MOST_ITEMS:
        nouns = "room types" if terms.products is None else "products, and as many resources"
        raise HistoryError(f"A rolling session may have at most {MOST_ITEMS} {nouns}.", source)
    if excess := terms.excess():
        noun, count, most = excess
        option, advice = options.FEWER_DAYS
        other = ", or lower `max_nights`" if noun == "products" and min(terms.longest, days) > 1 else ""
        raise HistoryError(
            f"{days} days would make {count:,} {noun}, and a session may have {most:,}. {advice}{other}.",
            option,
        )
    naming = Naming(terms)
    names = [naming.resource_id(pool, today) for pool in naming.pools]
    names += [naming.product_id(item, today, MAX_STAY_NIGHTS) for item in range(items)]
    for name in names:
        try:
            documents.validate(Resource, {"id": name, "capacity": 0})
        except InvalidInput as error:
            detail = error.faults[0].detail
            raise HistoryError(f"With its date, {quoted(name)} is no valid id: {detail}.", source) from None
