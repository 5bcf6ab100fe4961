import os
import sys
from concurrent.futures import ThreadPoolExecutor

import distributed
import numpy as np
import pytest

from app.selling.catalogs.listed import ListedCatalog
from app.simulation import (
    COMMAND_BUDGET,
    Pool,
    PoolError,
    SimulationReport,
    SimulationRequest,
    Start,
    dask_cluster,
    pools,
    processes,
    simulate,
)
from app.simulation.outcomes import Outcomes
from app.simulation.planning import make_plan
from app.simulation.simulator import Simulator
from tests.simulation.definitions import triangle

REQUEST = SimulationRequest(paths=9, seed=3)


@pytest.fixture(scope="module")
def alone() -> SimulationReport:
    return simulate(triangle(), REQUEST)


def local_cluster(workers: int) -> distributed.LocalCluster:
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )


@pytest.mark.parametrize("mode", ["accept", "price"])
def test_a_path_does_not_depend_on_the_paths_before_it(mode: str) -> None:
    catalog = ListedCatalog(triangle(mode))
    trial = make_plan(catalog, REQUEST, Start.opening(catalog.definition), COMMAND_BUDGET).trial
    together = Simulator(catalog, trial).run(range(8))
    apart = Outcomes.join([Simulator(catalog, trial).run(range(path, path + 1)) for path in range(8)])
    np.testing.assert_equal(together, apart)


def test_threads_that_share_a_simulator_give_the_same_report(alone: SimulationReport) -> None:
    with ThreadPoolExecutor(4) as executor:
        assert simulate(triangle(), REQUEST, pool=Pool(executor, 4)) == alone


def test_processes_give_the_same_report_and_tell_of_their_progress(alone: SimulationReport) -> None:
    told = []
    with processes(2) as pool:
        assert simulate(triangle(), REQUEST, pool=pool, progress=lambda *counts: told.append(counts)) == alone
    assert told == sorted(told)
    assert (told[0], told[-1]) == ((0, 9), (9, 9))
    assert len(told) > 2


def test_a_worker_that_dies_is_reported() -> None:
    with processes(2) as pool:
        pool.executor.submit(os._exit, 1).exception()
        with pytest.raises(PoolError, match="workers were lost"):
            simulate(triangle(), REQUEST, pool=pool)


def test_a_dask_cluster_gives_the_same_report(alone: SimulationReport) -> None:
    with local_cluster(workers=2) as cluster, dask_cluster(cluster.scheduler_address) as pool:
        assert pool.workers == 4
        assert simulate(triangle(), REQUEST, pool=pool) == alone
        assert cluster.scheduler.n_tasks > 1


def test_a_dask_cluster_without_workers_or_gone_is_reported(monkeypatch: pytest.MonkeyPatch) -> None:
    with local_cluster(workers=0) as cluster:
        address = cluster.scheduler_address
        monkeypatch.setattr(pools, "CONNECT_SECONDS", 1)
        with pytest.raises(PoolError, match="has no workers"), dask_cluster(address):
            pass
    with pytest.raises(PoolError, match="cannot reach"), dask_cluster(address):
        pass


def test_without_dask_the_message_says_how_to_get_it(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(PoolError, match=r"\[dask\]"), dask_cluster("tcp://127.0.0.1:0"):
        pass
