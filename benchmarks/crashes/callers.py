"""The load of the fault run: callers who retry as the manual says, and note every answer that they get."""

import asyncio
import itertools
import json
import random
import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from benchmarks.crashes.workers import SLOTS

FLIGHTS = tuple(f"flight-{number}" for number in range(6))
INN = "inn"
SEATS, ROOMS, DAYS_AHEAD = 8, 3, 8
OVERBOOKED, OVERBOOKING_LIMIT = FLIGHTS[0], 0.25
FIRST_DAY = date(2024, 3, 1)

# A caller with this many sales cancels one, so that capacity is always near its limit.
_MOST_KEPT = 6
_LENGTH = re.compile(rb"content-length: (\d+)")
_REFUSED = (409, 422)
_UNAVAILABLE = 503


class Reply(NamedTuple):
    status: int
    body: dict
    replayed: bool


@dataclass
class Journal:
    """What the callers were told. Each query carries a tag of its own, as its segment."""

    queries: dict[str, dict] = field(default_factory=dict)
    """The last answer about each, with its session, by tag."""
    changes: Counter[tuple[str, str]] = field(default_factory=Counter)
    """By tag and the kind of ledger entry."""
    in_doubt: set[str] = field(default_factory=set)
    """Sent without a key, and never answered."""
    today: date = FIRST_DAY
    counts: Counter[str] = field(default_factory=Counter)
    answered_by: Counter[int] = field(default_factory=Counter)
    has_news: asyncio.Event = field(default_factory=asyncio.Event)
    in_flight: Counter[int] = field(default_factory=Counter)
    surprises: list[str] = field(default_factory=list)


def flight(session_id: str) -> dict:
    uses = {"out": {"out": 1}, "on": {"on": 1}, "through": {"out": 1, "on": 1}}
    product = {"probability": 1e-7, "value": {"kind": "uniform", "low": 0, "high": 150}}
    policy = ("boundary", "first_come", "descent")[FLIGHTS.index(session_id) % 3]
    more = {}
    if session_id == OVERBOOKED:
        product["cancellation"] = {"probability": 0.3, "no_show": 0.2}
        more["overbooking"] = {"cost": 100, "limit": OVERBOOKING_LIMIT}
    return more | {
        "id": session_id,
        "mode": "accept",
        "policy": {"name": policy},
        "horizon": {"periods": 100_000_000},
        "resources": [{"id": leg, "capacity": SEATS} for leg in ("out", "on")],
        "products": [product | {"id": name, "uses": each} for name, each in uses.items()],
    }


def inn_history() -> str:
    """Stays that are over by the first day."""
    lines = ["reference,booked_at,arrival,nights,revenue"]
    for number in range(180):
        arrival, nights = FIRST_DAY - timedelta(3 + number // 3), 1 + number % 2
        booked_at, revenue = arrival - timedelta(1 + number % 7), nights * (60 + number % 40)
        lines.append(f"P{number},{booked_at},{arrival},{nights},{revenue}")
    return "\n".join(lines)


class Caller:
    """Changes only its own bookings, so its last answer about each is what must be stored."""

    def __init__(self, name: str, ports: list[int], journal: Journal, seed: int) -> None:
        self._ports, self._journal = ports, journal
        self._rng = random.Random(f"{seed} {name}")
        self._names = (f"{name}-{number}" for number in itertools.count())
        self._streams: dict[int, tuple[asyncio.StreamReader, asyncio.StreamWriter]] = {}
        self._sales: list[tuple[str, list[str]]] = []
        """The path of each query or order that may stand, and the tags of its queries."""

    def close(self) -> None:
        for _, writer in self._streams.values():
            writer.close()

    async def act(self) -> None:
        if len(self._sales) >= _MOST_KEPT or (self._sales and self._rng.random() < 0.4):
            await self._change(self._rng.choice(self._sales))
        else:
            await self._rng.choices([self._ask, self._order, self._ask_without_key], [6, 3, 1])[0]()

    async def refresh(self) -> None:
        day = self._journal.today + timedelta(self._rng.randrange(2))
        if await self._write("refreshes", f"/v1/sessions/{INN}/refresh", {"as_of": str(day)}):
            self._journal.today = day

    async def _ask(self) -> None:
        session, query = self._new_query()
        body = query | self._terms()
        if answer := await self._write("queries", f"/v1/sessions/{session}/queries", body):
            self._note(f"/v1/sessions/{session}/queries/{answer['id']}", [answer | {"session": session}])

    async def _ask_without_key(self) -> None:
        """It cannot be retried. As a short hold, it gives its seat back if it was never answered."""
        session, query = self._new_query()
        reply = await self._send(f"/v1/sessions/{session}/queries", query | {"hold_seconds": 0.2}, None)
        if reply is None or reply.status == _UNAVAILABLE:
            self._journal.in_doubt.add(query["segment"])
        elif self._is_done("queries", reply):
            self._note(None, [reply.body | {"session": session}])

    async def _order(self) -> None:
        queries = [query | {"session": session} for session, query in (self._new_query() for _ in range(2))]
        if answer := await self._write("orders", "/v1/orders", {"queries": queries} | self._terms()):
            self._note(f"/v1/orders/{answer['id']}", answer["results"])

    async def _change(self, sale: tuple[str, list[str]]) -> None:
        path, tags = sale
        last, rng = self._journal.queries[tags[0]], self._rng
        self._sales.remove(sale)
        if last["status"] == "held" and rng.random() < 0.7:
            action, kind, body = "confirm", "confirmed", {}
        elif len(tags) == 1 and rng.random() < 0.4:
            action, kind, body = (
                "amend",
                "amended",
                {"quantity": rng.randint(1, 3), "value": last["total"] + 50},
            )
        else:
            action, kind, body = "cancel", "cancelled", {"quantity": 1} if len(tags) == 1 else {}
        answer = await self._write(kind, f"{path}/{action}", body)
        if answer:
            self._journal.changes.update((tag, kind) for tag in tags)
            self._note(path, answer.get("results") or [answer | {"session": last["session"]}])
        elif action == "amend":
            self._sales.append(sale)

    def _new_query(self) -> tuple[str, dict]:
        rng = self._rng
        if rng.random() < 0.25:
            session, product = (
                INN,
                f"{self._journal.today + timedelta(rng.randint(1, 5))}_{rng.randint(1, 2)}n",
            )
        else:
            session, product = rng.choice(FLIGHTS), rng.choice(["out", "on", "through"])
        quantity = rng.choice([1, 1, 2])
        value = quantity * rng.randint(50, 500)
        return session, {
            "product": product,
            "quantity": quantity,
            "value": value,
            "segment": next(self._names),
        }

    def _terms(self) -> dict:
        terms = {"hold_seconds": self._rng.choice([0.05, 5.0])} if self._rng.random() < 0.4 else {}
        return terms | ({"reference": next(self._names)} if self._rng.random() < 0.3 else {})

    def _note(self, path: str | None, answers: list[dict]) -> None:
        self._journal.queries |= {answer["segment"]: answer for answer in answers}
        self._journal.counts["at a limit"] += any(answer["reason"] == "no_capacity" for answer in answers)
        if path and answers[0]["status"] in ("booked", "held"):
            self._sales.append((path, [answer["segment"] for answer in answers]))

    async def _write(self, kind: str, path: str, body: dict) -> dict | None:
        """None if it was refused. Now and then it is sent again after its answer, as if that were lost."""
        key = next(self._names)
        reply = await self._until_answered(path, body, key)
        self._journal.counts["replayed"] += reply.replayed
        if not self._is_done(kind, reply):
            return None
        if self._rng.random() < 0.1 and (await self._until_answered(path, body, key))[:2] != reply[:2]:
            self._journal.surprises.append(f"the key {key} got two different answers")
        return reply.body

    def _is_done(self, kind: str, reply: Reply) -> bool:
        is_done = reply.status < 300
        self._journal.counts[kind if is_done else "refused"] += 1
        if not is_done and (reply.status not in _REFUSED or reply.body["code"] == "idempotency_key_reused"):
            self._journal.surprises.append(f"{reply.status}: {reply.body['detail']}")
        return is_done

    async def _until_answered(self, path: str, body: dict, key: str) -> Reply:
        while (reply := await self._send(path, body, key)) is None or reply.status == _UNAVAILABLE:
            if reply:
                self._journal.counts["unavailable"] += 1
                await asyncio.sleep(0.1)
        return reply

    async def _send(self, path: str, body: dict, key: str | None) -> Reply | None:
        """To either worker. None if it died."""
        slot, text, journal = self._rng.choice(SLOTS), json.dumps(body), self._journal
        if slot not in self._streams or self._streams[slot][0].at_eof():
            self._hang_up(slot)
            self._streams[slot] = await asyncio.open_connection("127.0.0.1", self._ports[slot])
        reader, writer = self._streams[slot]
        head = f"POST {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\n"
        head += f"Idempotency-Key: {key}\r\n" if key else ""
        writer.write(f"{head}Content-Length: {len(text)}\r\n\r\n{text}".encode())
        journal.in_flight[slot] += 1
        journal.has_news.set()
        try:
            headers = await reader.readuntil(b"\r\n\r\n")
            answer = json.loads(await reader.readexactly(int(_LENGTH.search(headers)[1])))
        except (OSError, asyncio.IncompleteReadError):
            self._hang_up(slot)
            journal.counts["cut off"] += 1
            return None
        finally:
            journal.in_flight[slot] -= 1
        status = int(headers.split()[1])
        journal.answered_by[slot] += status != _UNAVAILABLE
        journal.has_news.set()
        return Reply(status, answer, b"idempotent-replayed" in headers)

    def _hang_up(self, slot: int) -> None:
        if slot in self._streams:
            self._streams.pop(slot)[1].close()
