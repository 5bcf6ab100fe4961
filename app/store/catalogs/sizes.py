"""The memory that a session takes in a worker while it sells. The loading benchmark checks the fit."""

import numpy as np

from app.rolling.catalog import RollingCatalog
from app.selling.catalogs.catalog import Catalog
from app.selling.catalogs.packed import PackedCatalog

_SESSION = 5_000
_STATE_BY_RESOURCE = 600
# A definition that is kept parsed, fitted to sessions of 1 to 30,000 products.
_PARSED_BY_PRODUCT = 2_000
_PARSED_BY_CHARACTER = 12
# What the others keep beside their arrays.
_BY_RESOURCE = 1_500
_BY_PACKED_ID = 150
# One solver for quotes, and one for reading bid prices.
_SOLVERS_BY_PRODUCT = 350
_SOLVERS_BY_STREAM = 350


def bytes_of(catalog: Catalog, characters: int) -> int:
    """`characters` are those of its stored JSON."""
    size = _SESSION + len(catalog.resources) * _STATE_BY_RESOURCE
    if isinstance(catalog, PackedCatalog):
        contents = catalog.contents
        size += sum(map(len, contents.texts.blocks)) + len(contents.ids) * _BY_PACKED_ID
        size += _in_arrays(*contents)
    elif isinstance(catalog, RollingCatalog):
        size += characters + _in_arrays(*vars(catalog.forecast).values(), *vars(catalog.grid).values())
    else:
        return size + characters * _PARSED_BY_CHARACTER + len(catalog.products) * _PARSED_BY_PRODUCT
    network = catalog.network
    demand = _in_arrays(*vars(network.demand).values())
    # With cancellations, the policy has a copy of the demand that is net of them.
    size += demand * (2 if catalog.has_risks else 1)
    size += _in_arrays(*vars(network).values(), *network.uses_by_resource)
    solvers = network.product_count * _SOLVERS_BY_PRODUCT + network.stream_count * _SOLVERS_BY_STREAM
    return size + solvers + len(catalog.resources) * _BY_RESOURCE


def _in_arrays(*things: object) -> int:
    return sum(each.nbytes for each in things if isinstance(each, np.ndarray))
