"""This module computes what each customer adds to the hindsight bound.

In accept mode that is their value. In price mode no policy can charge a valuation it never sees, and the
bound counts the ironed virtual valuation instead: the highest opportunity cost at which the best price
that the rules allow is still within the customer's valuation, or 0 if there is none. Summed over the
customers who buy, its mean is at least the revenue of any pricing policy (the paper's reduction of pricing
to accepting).
"""

import numpy as np

from app.engine.arrays import Floats, Indices, Record, Records
from app.engine.bell import tail
from app.engine.compiler import allocating_kernel, subroutine
from app.engine.curves import bell_of
from app.engine.network import Network


def virtual_values(network: Network, streams: Indices, values: Floats) -> Floats:
    curves = network.stream_curve[streams]
    if network.mode == "price":
        return _virtual_values(network.shapes, network.knots, curves, values)
    # A closed product's curve is empty.
    return np.where(network.shapes["top"][curves] > 0, values, 0.0)


@allocating_kernel
def _virtual_values(shapes: Records, knots: Records, curves: Indices, valuations: Floats) -> Floats:
    virtual = np.empty(len(curves))
    for request in range(len(curves)):
        virtual[request] = _virtual_value(shapes[curves[request]], knots, valuations[request])
    return virtual


@subroutine
def _virtual_value(shape: Record, knots: Records, valuation: float) -> float:
    dearer, within = shape["first"] - 1, shape["last"] + 1
    while within - dearer > 1:
        middle = (dearer + within) >> 1
        if knots[middle]["price"] > valuation:
            dearer = middle
        else:
            within = middle
    if within > shape["last"]:
        return 0.0
    if dearer < shape["first"]:
        return float(shape["top"])
    if dearer == shape["bell"]:
        share, _, density = tail(bell_of(shape), valuation)
        return max(0.0, valuation - share / density)
    lower, upper = knots[within], knots[dearer]
    part = (valuation - lower["price"]) / (upper["price"] - lower["price"])
    return float(lower["cost"] + part * (upper["cost"] - lower["cost"]))
