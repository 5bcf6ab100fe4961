"""The arrays one solver works in. They outlive a solve, and are the next one's warm start.

Indices are unsigned where they can be, which spares the kernels numba's test for negative ones.
"""

from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Records
from app.engine.network import Network

WIDE_SKYLINE = 60  # entries a row
DUST = 1e-10  # of a resource's smallest use: with no more than this left it is empty

RESOURCE = np.dtype(
    [
        ("bid_price", "f8"),
        ("slack", "f8"),  # capacity less expected use: the gradient of the dual
        ("noise", "f8"),  # how much of the slack may be rounding error
        ("step", "f8"),  # the Newton direction
        ("capacity", "f8"),
        ("dust", "f8"),
        ("scarcity", "f8"),  # 1 / capacity
        ("spare", "f8"),  # capacity less the use by products that are not watched
        ("origin", "f8"),  # the bid price when the watch list was drawn up
        ("radius", "f8"),  # how far from there the list holds
        ("least", "f8"),  # the least and the most that any product could pay for a unit
        ("most", "f8"),
        ("neighbour", "u8"),  # the last resource that shares a product with this one or an earlier one
        ("row", "i4"),  # in the Newton system, or -1
        ("rows_so_far", "i4"),
    ]
)
PRODUCT = np.dtype(
    [
        ("first_use", "u4"),
        ("end_use", "u4"),
        ("first_stream", "u4"),
        ("end_stream", "u4"),
        ("cost", "f8"),  # the sum of its bid prices
        # At a cost x in (low, high] it sells sales - curvature * (x - anchor): no stream passes a knot.
        ("low", "f8"),
        ("high", "f8"),
        ("sales", "f8"),
        ("curvature", "f8"),
        ("anchor", "f8"),
        ("bent", "u8"),  # a stream is on a bell, so that line is only a tangent
    ]
)
USE = np.dtype([("resource", "u8"), ("amount", "f8")])
STREAM = np.dtype(
    [
        ("curve", "u4"),
        ("first", "u4"),
        ("last", "u4"),
        ("knot", "i4"),  # the last one at or above the product's anchor
        ("bell", "i8"),
        ("requests", "f8"),  # 0 if the product needs a resource that is empty
        ("shear", "f8"),
        ("centre", "f8"),  # `atoms` when the ramps were last centred
        # The rest are as of the product's anchor.
        ("share", "f8"),
        ("slope", "f8"),
        ("revenue", "f8"),  # R(share)
        ("price", "f8"),  # on a bell
        ("atoms", "f8"),  # the revenue from the point masses served
    ]
)
ROW = np.dtype(
    [
        ("resource", "u8"),
        ("offset", "i8"),  # entry (row, column) is matrix[offset + column], for row <= column < end
        ("end", "i8"),
        ("filled", "i8"),  # from this column on the factor's entries are 0
        ("damping", "f8"),
        ("pull", "f8"),  # the right-hand side
        # The vectors of conjugate gradients.
        ("move", "f8"),
        ("residual", "f8"),
        ("search", "f8"),
        ("image", "f8"),
        ("scale", "f8"),  # 1 / the diagonal, or 0 once the row is pinned
    ]
)
TERM = np.dtype([("row", "u4"), ("end", "u4"), ("weight", "f8")])  # `end` is set on a product's first
CROSSING = np.dtype([("length", "f8"), ("speed", "f8"), ("product", "u8")])


class Problem(NamedTuple):
    resources: Records
    products: Records
    uses: Records
    streams: Records
    shapes: Records
    knots: Records
    watched: Records  # product numbers
    crossings: Records
    rows: Records
    terms: Records  # none if the factor is sure to be cheap
    matrix: Floats  # after one vector, for the system's right-hand side and solution


def lay_out(network: Network) -> Problem:
    uses = np.empty(len(network.use_resource), USE)
    uses["resource"], uses["amount"] = network.use_resource, network.use_amount

    products = np.zeros(network.product_count, PRODUCT)
    products["first_use"], products["end_use"] = network.use_start[:-1], network.use_start[1:]
    products["first_stream"], products["end_stream"] = network.stream_start[:-1], network.stream_start[1:]

    streams = np.zeros(network.stream_count, STREAM)
    streams["curve"] = network.stream_curve
    for name in ("first", "last", "bell"):
        streams[name] = network.shapes[name][network.stream_curve]
    streams["knot"] = streams["first"]

    resources = _resources(network)
    skyline = int((resources["neighbour"] - np.arange(len(resources)) + 1).sum())
    return Problem(
        resources,
        products,
        uses,
        streams,
        network.shapes,
        network.knots,
        watched=np.empty(len(products), np.uint32),
        crossings=np.empty(len(products), CROSSING),
        rows=np.empty(len(resources), ROW),
        terms=np.empty(len(uses) if skyline > WIDE_SKYLINE * len(resources) else 0, TERM),
        matrix=np.empty(len(resources) + skyline),
    )


def _resources(network: Network) -> Records:
    count = network.resource_count
    tops = np.zeros(network.product_count)
    np.maximum.at(tops, network.stream_product, network.stream_top)
    worth = tops[network.use_product] / network.use_amount
    most, neighbour = np.zeros(count), np.arange(count)
    np.maximum.at(most, network.use_resource, worth)
    least = most.copy()
    np.minimum.at(least, network.use_resource, np.where(worth > 0, worth, np.inf))
    last_use = network.use_start[network.use_product + 1] - 1
    np.maximum.at(neighbour, network.use_resource, network.use_resource[last_use])
    resources = np.zeros(count, RESOURCE)
    resources["least"], resources["most"] = least, most
    smallest_use = np.full(count, np.inf)
    np.minimum.at(smallest_use, network.use_resource, network.use_amount)
    resources["dust"] = DUST * smallest_use
    resources["neighbour"] = np.maximum.accumulate(neighbour)
    return resources
