"""What a session's own ledger teaches: each shopper once, whether or not they were served."""

from datetime import timedelta

from app.history.bookings import Bookings
from app.history.days import moment_of
from app.rolling.refreshing import open_rolling
from app.rolling.request_log import RequestLog
from app.rolling.terms import ONE_POOL, RollingTerms
from app.selling.requests import QueryRequest
from tests.learning.inns import TODAY

TERMS = RollingTerms(capacity={ONE_POOL: 1}, days_ahead=10, replay=True)
MORNING = moment_of(TODAY + 0.3, TERMS.zone)


def guests_learned(*queries):
    """Each is the minutes since the morning, and more fields. There is room for one."""
    session, *_ = open_rolling(TERMS, Bookings.none(), TODAY, MORNING)
    decided = []
    for minutes, fields in queries:
        at = MORNING + timedelta(minutes=minutes)
        request = QueryRequest(**{"product": "2026-06-05_2n", "value": 200, "at": at} | fields)
        decided.append(session.decide(request, at))
    memory = RequestLog.empty().with_queries(decided, session.catalog.naming, TERMS.zone).tidied(TODAY)
    return memory.evidence(TODAY + 1).taken.tolist()


def test_a_shopper_who_asks_ten_times_is_one_guest():
    assert guests_learned((0, {}), *((100 + minute, {}) for minute in range(10))) == [True, False]


def test_so_is_one_who_comes_back_hours_later_under_the_same_reference():
    again = [(hours * 60, {"reference": "B"}) for hours in (2, 5, 9)]
    assert guests_learned((0, {"reference": "A"}), *again) == [True, False]


def test_shoppers_are_told_apart_by_reference_by_stay_and_by_time():
    named = [(100, {"reference": name}) for name in "BCD"]
    unnamed = [(200, {}), (200, {"product": "2026-06-05_1n"}), (500, {})]
    assert guests_learned((0, {"reference": "A"}), *named, *unnamed) == [True] + [False] * 6
