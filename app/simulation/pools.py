"""Where paths run when not in the calling process: other processes, or a Dask cluster."""

import os
import pickle
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from importlib import metadata
from typing import Any

from app.runtime.processes import follow_parent, process_pool
from app.selling.catalogs.listed import ListedCatalog
from app.selling.definitions.definition import SessionDefinition
from app.simulation.outcomes import Outcomes
from app.simulation.simulator import Simulator, Trial

# A new process spends a second or two on imports, which less work than this does not repay.
WORTH_PROCESSES_SECONDS = 5.0
CONNECT_SECONDS = 10


class PoolError(Exception):
    """The workers cannot be had, or were lost."""


@dataclass(frozen=True)
class Pool:
    executor: Executor
    workers: int
    least_seconds: float = 0.0
    """Less work than this stays in the calling process."""
    losses: tuple[type[BaseException], ...] = (BrokenExecutor,)
    """What the executor raises when it has lost its workers."""

    def run(
        self, definition: SessionDefinition, trial: Trial, chunks: Sequence[range]
    ) -> Iterator[tuple[range, Outcomes]]:
        """Yield each chunk with its outcomes, in the order in which they finish."""
        payload = pickle.dumps((definition, trial))
        futures = {}
        try:
            for chunk in chunks:
                futures[self.executor.submit(_run_chunk, payload, chunk)] = chunk
            for future in as_completed(futures):
                yield futures[future], future.result()
        except self.losses as error:
            raise PoolError(f"the workers were lost, perhaps for lack of memory: {error}") from error
        finally:
            for future in futures:
                future.cancel()


def _run_chunk(payload: bytes, numbers: range) -> Outcomes:
    return _simulator(payload).run(numbers)


@lru_cache(maxsize=1)
def _simulator(payload: bytes) -> Simulator:
    """Return the simulator for a payload. It is cached, so a worker compiles the network only once."""
    definition, trial = pickle.loads(payload)
    return Simulator(ListedCatalog(definition), trial)


@contextmanager
def processes(workers: int | None = None) -> Iterator[Pool | None]:
    """Provide a pool of this many processes.

    By default there is one for each core, and they are used only if the work repays starting them.
    """
    count = workers or _cores()
    if count == 1:
        yield None
        return
    with process_pool(count, follow_parent) as executor:
        yield Pool(executor, count, 0.0 if workers else WORTH_PROCESSES_SECONDS)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def dask_cluster(address: str) -> Iterator[Pool]:
    """Provide the cluster behind a scheduler's address. Its workers need this version of bidprice."""
    try:
        import distributed
    except ImportError:
        raise PoolError('Dask is not installed; run pip install ".[dask]" in the bidprice checkout') from None
    connect: Any = distributed.Client
    try:
        client = connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PoolError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise PoolError(f"the Dask scheduler at {address} has no workers") from None
        _check_versions(client)
        losses = (distributed.KilledWorker, distributed.CancelledError, OSError)
        yield Pool(client.get_executor(pure=False), sum(client.nthreads().values()), losses=losses)


def _check_versions(client: Any) -> None:
    """Refuse workers of another version, which might decide differently and so change the result."""
    ours = metadata.version("bidprice")
    for worker, theirs in client.run(metadata.version, "bidprice", on_error="return").items():
        if theirs != ours:
            found = f"bidprice {theirs}" if isinstance(theirs, str) else "no bidprice"
            raise PoolError(f"the Dask worker at {worker} has {found}; install version {ours} there")
