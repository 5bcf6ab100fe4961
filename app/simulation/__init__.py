"""This package compares policies on sampled demand, against the bounds that no policy can pass."""

from app.simulation.comparison import simulate
from app.simulation.paths import SampledRequest, sample_requests
from app.simulation.pools import Pool, PoolError, dask_cluster, processes
from app.simulation.report import SimulationReport
from app.simulation.request import SimulationRequest
from app.simulation.start import Start
from app.simulation.work import COMMAND_BUDGET, SERVICE_BUDGET, Budget

__all__ = [
    "COMMAND_BUDGET",
    "SERVICE_BUDGET",
    "Budget",
    "Pool",
    "PoolError",
    "SampledRequest",
    "SimulationReport",
    "SimulationRequest",
    "Start",
    "dask_cluster",
    "processes",
    "sample_requests",
    "simulate",
]
