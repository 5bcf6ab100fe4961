"""Logs as JSON, one object a line on standard error, so that users' text can never forge a line."""

import asyncio
import json
import logging
import sys
from datetime import UTC, datetime

import orjson

# A request's line waits at most this long to be written. The time is a judgement.
_FLUSH_SECONDS = 0.1


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        if request_id := getattr(record, "request_id", None):
            line["request_id"] = request_id
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line)


def configure(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in ("app", "uvicorn"):
        logging.getLogger(name).setLevel(level.upper())


class AccessLog:
    """Writes a line for each request, in bursts. The `logging` module would cost as much as a decision."""

    def __init__(self) -> None:
        self._enabled = logging.getLogger(__name__).isEnabledFor(logging.INFO)
        self._lines: list[bytes] = []

    def note(self, request_id: str, method: str, path: str, status: int, seconds: float) -> None:
        if not self._enabled:
            return
        if not self._lines:
            asyncio.get_running_loop().call_later(_FLUSH_SECONDS, self.flush)
        line = {
            "time": datetime.now(UTC),
            "level": "info",
            "logger": "app.access",
            "message": "request",
            "request_id": request_id,
            "method": method,
            "path": path,
            "status": status,
            "milliseconds": int(seconds * 1e6) / 1e3,
        }
        self._lines.append(orjson.dumps(line, option=orjson.OPT_APPEND_NEWLINE))

    def flush(self) -> None:
        lines, self._lines = self._lines, []
        # Workers share the stream, and a pipe keeps a write whole only up to a few kilobytes.
        for start in range(0, len(lines), 8):
            sys.stderr.write(b"".join(lines[start : start + 8]).decode())
