"""Holding what is stored after a fault run against what the callers were told."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from app.selling.ledger import Entry
from app.selling.query import Query, query_id
from app.store.reader import SessionReader
from app.store.sessions import utc_now
from benchmarks.crashes import callers
from tests.support.databases import audit, opened

KINDS = ("lost", "doubled", "past a limit", "audit", "surprises")
_CHANGES = ("confirmed", "amended", "cancelled")


def findings(database_url: str, journal: callers.Journal) -> dict[str, list[str]]:
    """By kind; all empty if the service kept its word."""
    found: dict[str, list[str]] = {kind: [] for kind in KINDS} | {"surprises": journal.surprises}
    stored: dict[str, list[dict]] = defaultdict(list)
    changes: Counter[tuple[str, str]] = Counter()
    with opened(database_url) as database:
        for session in (*callers.FLIGHTS, callers.INN):
            with database.read() as connection:
                reader = SessionReader(connection, session, utc_now())
                queries, entries = list(reader.all_queries()), list(reader.all_entries())
            tags = {query.number: query.segment for query in queries}
            for query in queries:
                stored[query.segment].append(_facts(session, query))
            changes.update(
                (tags.get(each.query), each.kind.value) for each in entries if each.kind in _CHANGES
            )
            changes[callers.INN, "refreshed"] += sum(each.kind == "definition_replaced" for each in entries)
            found["past a limit"] += _past_limit(session, entries)
        found["audit"] = [f"{session}: {each}" for session, its in audit(database, []) for each in its]

    for tag, answer in journal.queries.items():
        if not any(_agrees(each, answer) for each in stored.get(tag, ())):
            found["lost"].append(f"{tag} was answered {answer}, and is stored as {stored.get(tag)}")
    for tag, each in stored.items():
        if len(each) > (tag in journal.queries or tag in journal.in_doubt):
            found["doubled"].append(f"{tag} is stored as {each}")
    # The import enters its first days as a refresh does.
    answered = journal.changes + Counter({(callers.INN, "refreshed"): 1 + journal.counts["refreshes"]})
    found["lost"] += [
        f"{tag} is {kind} {count} too few times" for (tag, kind), count in (answered - changes).items()
    ]
    found["doubled"] += [
        f"{tag} is {kind} {count} too many times" for (tag, kind), count in (changes - answered).items()
    ]
    return found


def _facts(session: str, query: Query) -> dict:
    plain = {name: getattr(query, name) for name in ("product", "quantity", "cancelled_quantity", "status")}
    return plain | {
        "session": session,
        "id": query_id(query.number),
        "total": query.total and float(query.total),
    }


def _agrees(stored: dict, answer: dict) -> bool:
    """A hold may have lapsed since its answer, and that is written down only when next its session sells."""
    if {stored["status"], answer["status"]} == {"held", "expired"}:
        answer = answer | {"status": stored["status"]}
    return stored.items() <= answer.items()


def _past_limit(session: str, entries: Iterable[Entry]) -> Iterator[str]:
    """At any moment, and by the limits that the run set, not those that the service has stored."""
    limit = callers.ROOMS if session == callers.INN else callers.SEATS
    limit *= 1 + callers.OVERBOOKING_LIMIT * (session == callers.OVERBOOKED)
    taken: Counter[str] = Counter()
    for entry in entries:
        for resource, amount in (entry.uses or {}).items():
            taken[resource] += amount * (entry.booked + entry.held)
            if taken[resource] > limit:
                yield f"{session}: entry {entry.number} takes {resource} to {taken[resource]:g} of {limit:g}"
