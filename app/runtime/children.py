"""What a process needs that only works for another."""

import multiprocessing
import os
import signal
import threading


def follow_parent() -> None:
    """End without a traceback on Ctrl-C, and leave no orphan if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
