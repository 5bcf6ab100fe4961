"""`bidprice` as after an install, except that compiling lasts until its process is sent a signal."""

import os
import signal
from pathlib import Path

from app.api.serving import server
from app.cli.main import main
from app.runtime import compiling


def wait_for_a_signal():
    Path("compiling.new").write_text(str(os.getpid()))
    Path("compiling.new").rename("compiling.pid")
    signal.pause()


# The process that compiles imports this file too.
compiling.warm_up = wait_for_a_signal

if __name__ == "__main__":
    server.load_cached = lambda: False
    main()
