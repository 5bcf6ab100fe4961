"""The files through which workers share their metrics. Cleaners of temporary files may remove them."""

import os
import secrets
from pathlib import Path
from typing import Any

from prometheus_client import CollectorRegistry, generate_latest, multiprocess, values

SHARED_FOLDER_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"


class MetricFiles:
    """One worker's files of metrics. Make it before any metric.

    It gives prometheus_client a random name for the process, and changes that name to get new files.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._name = secrets.token_hex(8)
        self._values: list[Any] = []
        self._make_folder()
        shared_value = values.MultiProcessValue(lambda: self._name)  # type: ignore[no-untyped-call]

        def remembered_value(*arguments: Any, **keywords: Any) -> Any:
            self._values.append(value := shared_value(*arguments, **keywords))
            return value

        values.ValueClass = remembered_value

    def restore(self) -> None:
        """If one of this worker's files is gone, write its counts to new ones."""
        files = [self._folder / f"{kind}_{self._name}.db" for kind in ("counter", "histogram")]
        if all(file.exists() for file in files):
            return
        self._make_folder()
        # A removed file can still be read through its memory map.
        counts = [(value, value.get()) for value in self._values.copy()]
        for file in files:
            file.unlink(missing_ok=True)
        self._name = secrets.token_hex(8)
        for value, count in counts:
            value.inc(count)

    def render(self) -> bytes:
        """Return the metrics, summed over all workers."""
        registry = CollectorRegistry()
        multiprocess.MultiProcessCollector(registry, str(self._folder))  # type: ignore[no-untyped-call]
        return generate_latest(registry)

    def _make_folder(self) -> None:
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if self._folder.stat().st_uid not in (0, os.geteuid()):
            raise PermissionError(f"{self._folder}, the folder for metrics, belongs to another user")
