"""The stored form of a rolling session's request log."""

import io

import numpy as np
import pytest

from app.rolling.request_log import FORMAT, RequestLog
from tests.support.calendars import Inn, history


@pytest.fixture(scope="module")
def log():
    return Inn(history(days=10, types=["Single", "Suite"]), capacity=["Single=5", "Suite=3"]).memory


def names_by_row(log):
    return [log.items[item] for item in log.rows["item"]]


def stored_with(log, without=(), **changes):
    with np.load(io.BytesIO(log.to_bytes())) as arrays:
        kept = {name: arrays[name] for name in arrays if name not in without}
    stream = io.BytesIO()
    np.savez(stream, **kept | changes)
    return stream.getvalue()


def test_rows_keep_their_room_type_when_the_types_change_places(log):
    read = RequestLog.from_bytes(log.to_bytes()).with_items(["Loft", "Suite", "Single"])
    assert set(read.rows["item"]) == {1, 2}
    assert names_by_row(read) == names_by_row(log)


def test_the_rows_of_a_type_that_is_gone_are_not_given_to_another(log):
    assert names_by_row(log.with_items(["Suite"])) == [name for name in names_by_row(log) if name == "Suite"]


def test_the_first_format_takes_the_sessions_types_in_their_order(log):
    read = RequestLog.from_bytes(stored_with(log, without=("format", "items")))
    assert names_by_row(read.with_items(["Single", "Suite"])) == names_by_row(log)


def test_a_later_format_is_refused_and_not_misread(log):
    with pytest.raises(ValueError, match="only a later release"):
        RequestLog.from_bytes(stored_with(log, format=FORMAT + 1))
