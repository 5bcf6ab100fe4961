"""`bidprice` as after an install, except that a stage compiles until a file of its name is in the folder."""

import time
from pathlib import Path

from app.api.serving import server, starting
from app.cli.main import main
from app.engine.warmup import STAGES
from app.runtime.compiling import Progress


def compile_stages(stages, niceness):
    while not all(Path(stage.name).exists() for stage in stages):
        yield Progress(0.25, 12)
        time.sleep(0.02)


if __name__ == "__main__":
    server.load_cached, starting.compile_stages = lambda: list(STAGES), compile_stages
    main()
