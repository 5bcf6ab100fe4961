"""This module builds the solver's arrays from a network."""

import numpy as np

from app.engine.arrays import Indices, Records
from app.engine.demand import SPAN
from app.engine.network import Network
from app.engine.relaxation import problem
from app.engine.relaxation.problem import SolverArrays

# With more entries a row than this on average, the Hessian is not kept as a running sum, and conjugate
# gradients are tried. It is a judgement.
WIDE_SKYLINE = 60
# A wider Hessian is kept all the same if it has no more than this many entries for each use, since going
# through it then costs less than going through the products. A hotel's ladder of upgrades is such a case.
ENTRIES_BY_USE = 3
# A remainder below this share of a resource's smallest use is rounding error, and the resource is empty.
EMPTY_SHARE = 1e-10


def build_problem(network: Network) -> SolverArrays:
    products, pieces, chains, uses = _chains(network)
    resources = _resources(network)
    count, chain_lengths = len(resources), chains["end_use"] - chains["first_use"]
    by_resource = np.argsort(uses["resource"][:-1], kind="stable")
    starts = np.searchsorted(uses["resource"][by_resource], np.arange(count + 1, dtype=np.uint64))
    resources["first_chain"], resources["end_chain"] = starts[:-1], starts[1:]

    widths = resources["neighbour"].astype(np.int64) - np.arange(count) + 1
    entries = _starts(widths)
    resources["offset"] = entries[:-1] - np.arange(count)
    skyline = int(entries[-1])
    is_wide = skyline > max(WIDE_SKYLINE * count, ENTRIES_BY_USE * len(network.use_resource))
    components = _components(widths, entries, chains, uses)
    spans = np.empty(0, SPAN) if network.demand.spans is None else network.demand.spans
    return SolverArrays(
        settings=np.zeros(1, problem.SETTINGS),
        components=components,
        resources=resources,
        products=products,
        pieces=pieces,
        chains=chains,
        chains_by_resource=np.repeat(np.arange(len(chains), dtype=np.uint32), chain_lengths)[by_resource],
        uses=uses,
        streams=_streams(network, spans),
        spans=spans,
        given=np.zeros(network.stream_count),
        shapes=network.shapes,
        knots=network.knots,
        working=np.empty(len(products), np.uint32),
        totals=np.zeros(count + len(components), problem.TOTAL),
        hessian=np.zeros(0 if is_wide else skyline),
        hessian_rate=np.zeros(0 if is_wide else skyline),
        vector=np.zeros(count),
        image=np.zeros(count),
        tops=np.zeros(len(uses)),
        crossings=np.empty(len(products), problem.CROSSING),
        rows=np.empty(count, problem.ROW),
        terms=np.empty(len(network.use_resource) if is_wide else 0, problem.TERM),
        matrix=np.empty(count + skyline),
    )


def _chains(network: Network) -> tuple[Records, Records, Records, Records]:
    """Return the products, in order of first and then last resource, and the pieces, chains and uses."""
    resource, amount = network.use_resource, network.use_amount
    starts, lengths = network.use_start[:-1], np.diff(network.use_start)
    padded = np.append(resource, 0)
    first, last = (np.where(lengths > 0, padded[each], -1) for each in (starts, starts + lengths - 1))
    order = np.lexsort((lengths, last, first))
    starts, lengths = starts[order], lengths[order]

    # Each product's uses are compared with as many of the next one's.
    compared = lengths[:-1] * (lengths[:-1] <= lengths[1:])
    own = _ranges(starts[:-1], compared)
    following = own + np.repeat(np.diff(starts), compared)
    differences = np.flatnonzero((resource[own] != resource[following]) | (amount[own] != amount[following]))
    is_last = np.ones(len(order), bool)
    is_last[:-1] = compared == 0
    is_last[np.searchsorted(np.cumsum(compared), differences, side="right")] = True

    kept, chain_start = _ranges(starts[is_last], lengths[is_last]), _starts(lengths[is_last])
    uses = np.zeros(len(kept) + 1, problem.USE)
    uses["resource"][:-1], uses["amount"][:-1] = resource[kept], amount[kept]
    chains = np.zeros(len(chain_start) - 1, problem.CHAIN)
    chains["first_use"], chains["end_use"] = chain_start[:-1], chain_start[1:]
    product_start = np.append(0, np.flatnonzero(is_last) + 1)
    chains["first_product"], chains["end_product"] = product_start[:-1], product_start[1:]
    products, pieces = np.zeros(len(order), problem.PRODUCT), np.zeros(len(order), problem.PIECE)
    chain = np.cumsum(is_last) - is_last
    products["first_use"], products["end_use"] = chain_start[chain], chain_start[chain] + lengths
    pieces["last_use"] = np.where(lengths > 0, chain_start[chain] + lengths - 1, len(kept))
    products["first_stream"], products["end_stream"] = network.stream_start[[order, order + 1],]
    return products, pieces, chains, uses


def _resources(network: Network) -> Records:
    count = network.resource_count
    tops = np.zeros(network.product_count)
    np.maximum.at(tops, network.stream_product, network.stream_top)
    unit_values = tops[network.use_product] / network.use_amount
    most, neighbour = np.zeros(count), np.arange(count)
    np.maximum.at(most, network.use_resource, unit_values)
    least = most.copy()
    np.minimum.at(least, network.use_resource, np.where(unit_values > 0, unit_values, np.inf))
    last_use = network.use_start[network.use_product + 1] - 1
    np.maximum.at(neighbour, network.use_resource, network.use_resource[last_use])
    resources = np.zeros(count, problem.RESOURCE)
    resources["least"], resources["most"] = least, most
    resources["empty_below"] = EMPTY_SHARE * network.smallest_use
    resources["neighbour"] = np.maximum.accumulate(neighbour)
    return resources


def _components(widths: Indices, entries: Indices, chains: Records, uses: Records) -> Records:
    """Return the components, each of which ends where a row of the skyline holds only its diagonal.

    Products that use nothing belong to the first.
    """
    bounds = np.concatenate([[0], np.flatnonzero(widths[:-1] == 1) + 1, [len(widths)]])
    first_resource = uses["resource"][chains["first_use"]] * (chains["end_use"] > chains["first_use"])
    chain_bounds = np.append(np.searchsorted(first_resource.astype(np.int64), bounds[:-1]), len(chains))
    components = np.zeros(len(bounds) - 1, problem.COMPONENT)
    for name, starts in (
        ("resource", bounds),
        ("entry", entries[bounds]),
        ("chain", chain_bounds),
        ("product", np.append(0, chains["end_product"])[chain_bounds]),
    ):
        components[f"first_{name}"], components[f"end_{name}"] = starts[:-1], starts[1:]
    components["total"], components["is_stale"] = len(widths) + np.arange(len(components)), True
    return components


def _streams(network: Network, spans: Records) -> Records:
    streams = np.zeros(network.stream_count, problem.STREAM)
    streams["curve"] = network.stream_curve
    for name in ("first", "last", "bell"):
        streams[name] = network.shapes[name][network.stream_curve]
    streams["knot"] = streams["first"]
    starts = _starts(np.bincount(spans["stream"], minlength=len(streams)))
    streams["first_span"], streams["end_span"] = starts[:-1], starts[1:]
    return streams


def _starts(lengths: Indices) -> Indices:
    starts = np.zeros(len(lengths) + 1, np.int64)
    lengths.cumsum(out=starts[1:])
    return starts


def _ranges(starts: Indices, lengths: Indices) -> Indices:
    """Return the ranges with these starts and lengths, joined into one array."""
    before = _starts(lengths)
    return np.arange(before[-1]) + np.repeat(starts - before[:-1], lengths)
