"""After an install, one background process compiles the solver into the cache for all the workers.

Nothing depends on its success. A worker compiles whatever it then finds missing from the cache.
"""

import logging
import os
import threading

from app.engine.warmup import warm_up
from app.runtime.processes import follow_parent, start_process

log = logging.getLogger(__name__)

COMPILING_MESSAGE = "compiling the solver, once after an install; this usually takes under a minute"
# While the process runs, this variable holds its id, which the workers inherit.
_PROCESS_VARIABLE = "_BIDPRICE_COMPILING_PROCESS"


def compile_in_background() -> None:
    """Start the process and return at once. It ends when it is done, or when this process does."""
    log.info(COMPILING_MESSAGE)
    process = start_process(_compile)
    os.environ[_PROCESS_VARIABLE] = str(process.pid)

    def reap() -> None:
        process.join()
        del os.environ[_PROCESS_VARIABLE]

    threading.Thread(target=reap, name="compiling", daemon=True).start()


def is_compiling() -> bool:
    """Return whether the process that `compile_in_background` started, here or in the parent, still runs."""
    try:
        os.kill(int(os.environ[_PROCESS_VARIABLE]), 0)  # signal 0 only asks whether the process exists
    except (KeyError, OSError):
        return False
    return True


def _compile() -> None:
    follow_parent()
    warm_up()
