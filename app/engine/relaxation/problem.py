"""These are the arrays that one solver works in. They outlive a solve, and give the next one its warm start.

- A component is a run of resources that shares no product with the others, such as a room type's nights.
  Each is solved by itself.
- A product's piece is the range of costs, and of times, over which its sales are linear in each.
- A product is either aggregated, as part of a few sums that hold while it stays on its piece, or in the
  working set, where every step evaluates it.
- A chain is a run of products of which each uses what the one before does, and perhaps more, such as the
  stays from one arrival. They share one list of uses, whose running sums are their costs.
- A ramp is a point mass that the proximal term has tilted (`response.py`), and a bell the smooth segment of
  a truncated normal or exponential (`curves.py`).

Indices are unsigned where they can be, which spares the kernels numba's test for negative ones.
"""

from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats, Records
from app.engine.workspace import Workspace

SETTINGS = np.dtype(
    [
        ("weight", "f8"),  # the proximal weight to start with; 0 if no curve has a point mass
        ("step_limit", "i8"),  # the most Newton steps for each component
        ("is_given", "i8"),  # the requests were passed by stream, and do not come from the spans
        ("largest", "i8"),  # the stream that was given the most
    ]
)
COMPONENT = np.dtype(
    [
        *[(f"{end}_{name}", "u4") for name in ("resource", "product", "chain") for end in ("first", "end")],
        ("end_working", "u4"),  # the working set is working[first_product:end_working]
        ("total", "u4"),  # the index in `totals` of its revenue
        ("first_entry", "u8"),  # its range of the Hessian's entries
        ("end_entry", "u8"),
        ("curved", "i8"),  # how many aggregated products have curvature
        ("is_stale", "i8"),  # its sums are for other requests
        ("has_new_tops", "i8"),
        ("time", "f8"),
        ("since", "f8"),  # no aggregated product leaves its piece at a time in [since, until)
        ("until", "f8"),
        ("weight", "f8"),
        # The last three are its certificate.
        ("upper", "f8"),
        ("lower", "f8"),
        ("residual", "f8"),
    ]
)
RESOURCE = np.dtype(
    [
        ("bid_price", "f8"),
        ("step", "f8"),  # the Newton direction
        ("slack", "f8"),  # capacity less expected use: the gradient of the dual
        ("noise", "f8"),  # how much of the slack may be rounding error
        ("spare", "f8"),  # capacity less the use by aggregated products
        ("priced_out", "f8"),  # its entry of H mu: the aggregated use that the bid prices turn away
        ("capacity", "f8"),
        ("empty_below", "f8"),  # with no more than this left, it counts as empty
        ("scarcity", "f8"),  # 1 / capacity
        ("answer", "f8"),  # the bid price to report
        ("least", "f8"),  # the least and the most that any product could pay for a unit
        ("most", "f8"),
        ("neighbour", "u8"),  # the last resource that shares a product with this one or an earlier one
        ("offset", "i8"),  # entry (i, k) of the Hessian is hessian[offset + k], for i <= k <= neighbour
        ("row", "i4"),  # its row in the Newton system, or -1
        ("rows_so_far", "i4"),
        ("first_chain", "u4"),  # its range of `chains_by_resource`
        ("end_chain", "u4"),
    ]
)
# This holds a sum over the aggregated products, its fall in a unit of time, and the rounding error of each.
TOTAL = np.dtype([("level", "f8"), ("rate", "f8"), ("error", "f8"), ("rate_error", "f8")])
# This is the part of a product that every step reads. At a cost in (low, high], none of its streams passes a
# knot. The running sum at `last_use` is its cost.
PIECE = np.dtype([("low", "f8"), ("high", "f8"), ("last_use", "u4"), ("is_working", "u4")])
PRODUCT = np.dtype(
    [
        # On its piece, at the cost x, it sells sales - curvature * (x - anchor).
        ("sales", "f8"),
        ("curvature", "f8"),
        ("anchor", "f8"),
        ("time", "f8"),  # the time at which its requests were counted
        ("since", "f8"),  # their rates hold in [since, until)
        ("until", "f8"),
        ("top", "f8"),  # if an empty resource keeps it out, the most that a request to come would pay
        ("cost", "f8"),  # the sum of its bid prices; kept up only in the working set
        ("crowding", "f8"),  # 1 / the most units that fit
        ("first_use", "u4"),
        ("end_use", "u4"),
        ("first_stream", "u4"),
        ("end_stream", "u4"),
        ("is_bent", "u4"),  # a stream is on a bell, so that line is only a tangent
        ("is_steady", "u4"),  # none is on a bell or a ramp, or has crossed a ramp since it was centred
    ]
)
CHAIN = np.dtype(
    [
        *[(f"{end}_{name}", "u4") for name in ("use", "product") for end in ("first", "end")],
        ("is_kept_out", "u4"),  # one of its products has a `top`
    ]
)
# `cost` and `speed` are the chain's running sums of the bid prices and of the step.
USE = np.dtype([("resource", "u8"), ("amount", "f8"), ("cost", "f8"), ("speed", "f8")])
STREAM = np.dtype(
    [
        ("curve", "u4"),
        ("first", "u4"),
        ("last", "u4"),
        ("knot", "i4"),  # the last knot at or above the product's anchor
        ("bell", "i8"),
        ("first_span", "u4"),
        ("end_span", "u4"),
        ("requests", "f8"),  # 0 if the product needs a resource that is empty
        ("rate", "f8"),
        ("weight", "f8"),
        ("centre", "f8"),  # `atoms` when the ramps were last centred
        # The rest are as of the product's anchor.
        ("share", "f8"),
        ("slope", "f8"),
        ("revenue", "f8"),  # R(share)
        ("price", "f8"),  # the price, if it is on a bell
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
        # The rest are the vectors of conjugate gradients.
        ("move", "f8"),
        ("residual", "f8"),
        ("search", "f8"),
        ("image", "f8"),
        ("scale", "f8"),  # 1 / the diagonal, or 0 once the row is pinned
    ]
)
TERM = np.dtype([("row", "u4"), ("end", "u4"), ("weight", "f8")])  # `end` is set on a product's first
CROSSING = np.dtype([("length", "f8"), ("speed", "f8"), ("product", "u8")])


@dataclass(eq=False)
class SolverArrays(Workspace):
    """All of one solver's arrays.

    Resources and streams are in the network's order, and products are in the order of their chains.
    """

    settings: Records  # a single record
    components: Records
    resources: Records
    products: Records
    pieces: Records  # by product
    chains: Records
    chains_by_resource: Records
    uses: Records  # an extra, empty use at the end serves the products that use nothing
    streams: Records
    spans: Records
    given: Floats  # requests by stream
    shapes: Records
    knots: Records
    working: Records  # product numbers
    totals: Records  # the use of each resource, then the revenue of each component
    hessian: Floats  # of the aggregated products; if the skyline is wide it is empty, and none may curve
    hessian_rate: Floats
    vector: Floats  # a vector by resource
    image: Floats  # the Hessian times it
    tops: Floats  # for each use, the highest `top` of the products that end with it
    crossings: Records
    rows: Records
    terms: Records  # for conjugate gradients; empty if the factor is sure to be cheap
    matrix: Floats  # one vector, for the right-hand side and the solution, and then the Newton system
