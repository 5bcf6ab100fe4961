"""A rolling session's products as a definition lists them, without the forecast's error."""

from datetime import tzinfo

import numpy as np

from app.engine.arrays import Floats
from app.engine.hedging import SHARES
from app.forecast import curves
from app.forecast.curves import LEADS, rounded
from app.forecast.distributions import histogram
from app.forecast.learning.tables import Forecast
from app.forecast.stay_lengths import length_class
from app.rolling.grid import Grid
from app.rolling.price_mode import StayPrices
from app.selling.definitions.definition import Product


def listed_products(
    grid: Grid, forecast: Forecast, zone: tzinfo, demand: Floats, tariff: StayPrices | None
) -> list[Product]:
    """Return every product of the grid. `demand` holds the factor on each product's forecast."""
    weights, classes = np.diff(SHARES)[::-1], length_class(grid.nights).tolist()
    days = (grid.offset + grid.days.start).tolist()
    products = []
    factors = (demand * (tariff.shoppers if tariff else 1.0)).tolist()
    for index, (item, day, nights, length, factor) in enumerate(
        zip(grid.item.tolist(), days, grid.nights.tolist(), classes, factors, strict=True)
    ):
        stay, cell = (day - forecast.today, item, nights - 1), (day - forecast.today, item, length)
        comes = forecast.comes.item(cell)
        is_open = day + 1 - LEADS[:-1] > forecast.today
        requests = (factor * forecast.guests[stay] / comes * forecast.timing[cell])[is_open][::-1]
        edges = np.r_[forecast.today, (day + 1 - LEADS[:-1])[is_open][::-1]]
        cancelled = max(1 - comes / (1 - forecast.no_show), 0.0)
        product = {
            "id": grid.naming.product_id(item, day, nights),
            "uses": grid.naming.uses_of(item, day, nights),
            "value": histogram(forecast.values[cell][::-1] * forecast.scale[stay], weights),
            "demand": curves.spans(edges, requests, [None] * requests.size, zone),
            "cancellation": {"probability": rounded(cancelled), "no_show": rounded(forecast.no_show)},
        }
        if tariff:
            product["value"] = {"kind": "uniform", "low": 0, "high": rounded(tariff.choke.item(index), 7)}
            product["price_rules"] = {
                "floor": tariff.lowest.item(index),
                "ceiling": tariff.highest.item(index),
            }
        if grid.is_barred[index] or (grid.closed and grid[grid.naming.product_id(item, day, nights)].closed):
            product["price_rules"] = {"closed": True}
        products.append(Product.model_validate(product))
    return products
