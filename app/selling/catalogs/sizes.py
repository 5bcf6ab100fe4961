"""Estimates of the memory that a catalog takes in a worker, by which the worker limits its cache.

The constants are bytes. They were fitted to the measured growth of a worker, and
`benchmarks/service/loading.py` prints the estimate beside the measurement.
"""

import numpy as np

from app.engine.network import Network

# A listed catalog keeps its definition parsed. These two were fitted to sessions of 1 to 30,000 products.
PARSED_BY_PRODUCT = 2_000
PARSED_BY_CHARACTER = 12
# A packed catalog keeps each product's id as a string in a dictionary.
BY_PACKED_ID = 150
_BY_RESOURCE = 1_500
# These count two solvers: one for quotes, and one for reading bid prices.
_SOLVERS_BY_PRODUCT = 350
_SOLVERS_BY_STREAM = 350
# On a ladder of upgrades, each use of a rung is in a second network and in both solvers.
BY_USE_OF_RUNG = 200


def of_network(network: Network, has_risks: bool) -> int:
    """Estimate the bytes of a network that is kept as arrays, with its solvers and its resources."""
    # With cancellations, the policy has a second copy of the demand, which is net of them.
    demand = of_arrays(*vars(network.demand).values()) * (2 if has_risks else 1)
    arrays = of_arrays(*vars(network).values(), *network.uses_by_resource)
    solvers = network.product_count * _SOLVERS_BY_PRODUCT + network.stream_count * _SOLVERS_BY_STREAM
    return demand + arrays + solvers + network.resource_count * _BY_RESOURCE


def of_arrays(*things: object) -> int:
    """Return the bytes of those arguments that are numpy arrays."""
    return sum(each.nbytes for each in things if isinstance(each, np.ndarray))
