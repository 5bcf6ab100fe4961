"""A closed-loop HTTP load generator for loopback, light enough to leave the server the bottleneck."""

import asyncio
import itertools
import json
import re
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import uvloop

_LENGTH = re.compile(rb"content-length: (\d+)")


@dataclass
class Measurement:
    seconds: float = 0.0
    latencies: list[float] = field(default_factory=list)
    failures: int = 0

    @property
    def rate(self) -> float:
        return len(self.latencies) / self.seconds

    def milliseconds(self, percentile: float) -> float:
        return 1000 * float(np.percentile(self.latencies, percentile))

    def add(self, other: "Measurement") -> None:
        self.seconds += other.seconds
        self.latencies += other.latencies
        self.failures += other.failures


def posts(targets: Sequence[tuple[str, object]], keyed: bool = False) -> Iterator[bytes]:
    """The requests for these paths and bodies, over and over; if keyed, each under a new random key."""
    encoded = [(path, json.dumps(body)) for path, body in targets]
    for path, body in itertools.cycle(encoded):
        key = f"Idempotency-Key: {uuid.uuid4()}\r\n" if keyed else ""
        head = f"POST {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\n{key}"
        yield f"{head}Content-Length: {len(body)}\r\n\r\n{body}".encode()


def measure(port: int, requests: Iterator[bytes], connections: int, seconds: float) -> Measurement:
    """Each connection sends its next request as soon as it has its answer, until the time is up."""
    return uvloop.run(asyncio.wait_for(_measure(port, requests, connections, seconds), seconds + 120))


async def _measure(port: int, requests: Iterator[bytes], connections: int, seconds: float) -> Measurement:
    loop, result = asyncio.get_running_loop(), Measurement()
    callers = [_Caller(requests.__next__, result) for _ in range(connections)]
    for caller in callers:
        await loop.create_connection(lambda caller=caller: caller, "127.0.0.1", port)
    started = time.perf_counter()
    for caller in callers:
        caller.start(started + seconds)
    await asyncio.gather(*(caller.done for caller in callers))
    result.seconds = time.perf_counter() - started
    return result


class _Caller(asyncio.Protocol):
    def __init__(self, next_request: Callable[[], bytes], result: Measurement) -> None:
        self.done = asyncio.get_running_loop().create_future()
        self._next_request = next_request
        self._result = result
        self._received = b""

    def connection_made(self, transport: asyncio.Transport) -> None:
        self._transport = transport

    def connection_lost(self, _error: Exception | None) -> None:
        self.done.set_result(None)

    def start(self, deadline: float) -> None:
        self._deadline = deadline
        self._send()

    def data_received(self, data: bytes) -> None:
        self._received += data
        head, ended, body = self._received.partition(b"\r\n\r\n")
        if not ended or len(body) < int(_LENGTH.search(head)[1]):
            return
        now, self._received = time.perf_counter(), b""
        if head.startswith(b"HTTP/1.1 2"):
            self._result.latencies.append(now - self._sent)
        else:
            self._result.failures += 1
        if now < self._deadline:
            self._send()
        else:
            self._transport.close()

    def _send(self) -> None:
        request = self._next_request()
        self._sent = time.perf_counter()
        self._transport.write(request)
