"""Reading the file of a network's resources and products, which is JSON or a table."""

import json
from typing import Annotated, Any

import numpy as np
from pydantic import ConfigDict, Field

from app.forecast.errors import ForecastError
from app.forecast.options import ForecastOptions
from app.forecast.report import ForecastReport
from app.history import ReadingOptions, ReadingReport
from app.history.cells.column import Column
from app.history.cells.numbers import parse_numbers
from app.history.cells.text import plain
from app.history.columns.matching import Matches
from app.history.errors import quoted
from app.history.files.table import open_export
from app.selling import limits
from app.selling.definitions.definition import Uses
from app.selling.definitions.price_rules import PriceRules
from app.selling.errors import InvalidInput
from app.selling.formats import documents
from app.selling.formats.fields import Amount, Document, Id, unknown

MAX_NETWORK_BYTES = 50_000_000


class ResourceEntry(Document):
    id: Id
    capacity: Amount | None = None


class ProductEntry(Document):
    id: Id
    uses: Uses
    price_rules: PriceRules | None = None
    # The forecast replaces these, so the definition of an earlier session serves as a network file.
    value: Any = None
    probability: Any = None
    demand: Any = None


class NetworkFile(Document):
    model_config = ConfigDict(extra="ignore")

    resources: Annotated[list[ResourceEntry], Field(min_length=1, max_length=limits.RESOURCES)]
    products: Annotated[list[ProductEntry], Field(min_length=1, max_length=limits.PRODUCTS)]


def read_network(content: bytes, options: ForecastOptions, report: ForecastReport) -> NetworkFile:
    network = _parse(content, options, list(options.named_capacities), report)
    if options.common_capacity is not None and any(each.capacity is not None for each in network.resources):
        report.warn(
            "The `network` file's own capacities were kept. To replace one, set `capacity` to NAME=N."
        )
    return network


def product_ids(content: bytes, options: ReadingOptions) -> list[str]:
    return [product.id for product in _parse(content, options, [], ReadingReport()).products]


def _parse(content: bytes, options: ReadingOptions, names: list[str], report: ReadingReport) -> NetworkFile:
    try:
        if len(content) > MAX_NETWORK_BYTES:
            raise ForecastError(f"it is over the limit of {MAX_NETWORK_BYTES // 10**6} MB.")
        start = content[:1000].decode(json.detect_encoding(content), "ignore").lstrip()
        if start.startswith(("{", "[")):
            network = documents.parse(NetworkFile, content)
        else:
            network = documents.validate(NetworkFile, _from_table(content, options, names, report))
        _check_ids(network)
    except (ForecastError, InvalidInput) as error:
        raise ForecastError(f"In the `network` file: {error}", "network") from None
    return network


def _check_ids(network: NetworkFile) -> None:
    for noun, entries in (("resource", network.resources), ("product", network.products)):
        seen = set()
        for entry in entries:
            if entry.id in seen:
                raise ForecastError(f"the {noun} {quoted(entry.id)} is there twice.")
            seen.add(entry.id)
    resource_ids = {resource.id for resource in network.resources}
    for product in network.products:
        for resource_id in product.uses.keys() - resource_ids:
            raise ForecastError(
                f"{quoted(product.id)} uses an {unknown('resource', resource_id, resource_ids)}"
            )


def _from_table(
    content: bytes, options: ReadingOptions, names: list[str], report: ReadingReport
) -> dict[str, Any]:
    """Read a table that has a row for each resource that a product uses."""
    options = options.model_copy(update={"column": [], "where": [], "sheet": None})
    own = ReadingReport()
    export = open_export(content, options, own, names)
    header, matches = export.header, Matches(export.header, export.sample(), "network", {})
    for warning in own.warnings:
        report.warn(f"In the `network` file: {warning}")
    if "product" not in matches or "resource" not in matches:
        raise ForecastError(
            "expected JSON with resources and products, or a table with the columns product, resource and "
            f"optionally amount and capacity. Line {header.line} has {header.listed()}."
        )
    sources = {name: matches.only(name) for name in matches.candidates}
    table = export.read([source.positions[0] for source in sources.values()])
    columns = {name: source.column(table) for name, source in sources.items()}
    amounts, capacities = (
        _numbers(columns[name], options) if name in columns else [None] * table.lines.size
        for name in ("amount", "capacity")
    )
    uses: dict[str, dict[str, float]] = {}
    resources: dict[str, float | None] = {}
    for row, line in enumerate(table.lines):
        product, resource = (plain(columns[name].cell(row)) for name in ("product", "resource"))
        if not product or not resource:
            raise ForecastError(f"line {line} does not name one product and one resource.")
        if resource in uses.setdefault(product, {}):
            raise ForecastError(f"line {line} repeats {quoted(product)} and {quoted(resource)}.")
        uses[product][resource] = 1.0 if (amount := amounts[row]) is None else amount
        given = {resources.get(resource), capacities[row]} - {None}
        if len(given) > 1:
            raise ForecastError(f"line {line} gives {quoted(resource)} a second capacity.")
        resources[resource] = given.pop() if given else None
    return {
        "resources": [{"id": resource, "capacity": capacity} for resource, capacity in resources.items()],
        "products": [{"id": product, "uses": used} for product, used in uses.items()],
    }


def _numbers(column: Column, options: ReadingOptions) -> list[Any]:
    """Return the column's numbers, with None for an empty cell."""
    numbers = parse_numbers(column, options.decimal)
    for code in column.codes[np.isnan(numbers)]:
        if plain(column.cells[code]):
            raise ForecastError(f"{column.cite(code)} is not a number.")
    return [None if np.isnan(number) else number for number in numbers.tolist()]
