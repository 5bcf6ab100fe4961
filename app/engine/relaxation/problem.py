"""The arrays one solver works in. They outlive a solve, and are the next one's warm start."""

from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Indices, Records
from app.engine.network import Network

RESOURCE = np.dtype(
    [
        ("bid_price", "f8"),
        ("capacity", "f8"),
        ("slack", "f8"),  # capacity less expected use: the gradient of the dual
        ("noise", "f8"),  # how much of the slack may be rounding error
        ("step", "f8"),  # the Newton direction
        ("damping", "f8"),
        ("least", "f8"),  # the least and the most that any product could pay for a unit
        ("most", "f8"),
        ("neighbour", "i8"),  # the first resource that shares a product with this one
        ("row", "i8"),  # in the Newton system, or -1
    ]
)
PRODUCT = np.dtype(
    [
        ("first_use", "i4"),
        ("end_use", "i4"),
        ("first_stream", "i4"),
        ("end_stream", "i4"),
        ("cost", "f8"),  # the sum of its bid prices
        ("curvature", "f8"),  # sales lost for each unit of cost
    ]
)
USE = np.dtype([("resource", "i8"), ("amount", "f8")])
STREAM = np.dtype(
    [
        ("curve", "i4"),
        ("first", "i4"),
        ("last", "i4"),
        ("bell", "i4"),
        ("knot", "i8"),  # the last knot at or above the product's cost
        ("requests", "f8"),  # 0 if the product needs a resource that is empty
        ("share", "f8"),
        ("slope", "f8"),
        ("revenue", "f8"),  # R(share)
        ("price", "f8"),
        ("atoms", "f8"),  # the revenue from the point masses served
        ("centre", "f8"),  # `atoms` when the ramps were last centred
        ("shear", "f8"),
    ]
)


class Problem(NamedTuple):
    resources: Records
    products: Records
    uses: Records
    streams: Records
    shapes: Records
    knots: Records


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
    return Problem(_resources(network), products, uses, streams, network.shapes, network.knots)


def _resources(network: Network) -> Records:
    resources = np.zeros(network.resource_count, RESOURCE)
    tops = np.zeros(network.product_count)
    np.maximum.at(tops, network.stream_product, network.shapes["top"][network.stream_curve])
    worth = tops[network.use_product] / network.use_amount

    def fold(operation: np.ufunc, start: Floats | Indices, by_use: Floats | Indices) -> Floats | Indices:
        operation.at(start, network.use_resource, by_use)
        return start

    count = network.resource_count
    resources["most"] = fold(np.maximum, np.zeros(count), worth)
    resources["least"] = fold(np.minimum, np.full(count, np.inf), np.where(worth > 0, worth, np.inf))
    first_resource = network.use_resource[network.use_start[network.use_product]]
    resources["neighbour"] = fold(np.minimum, np.arange(count), first_resource)
    return resources
