"""A program written against a release keeps working."""

import re

import pytest

from tests.promises import releases
from tests.promises.exchange import answer_of, differences, send
from tests.promises.surface import surface

each_release = pytest.mark.parametrize("release", releases.NAMES)


@each_release
def test_its_requests_get_the_same_statuses_codes_and_fields(release, api, clock):
    """Thresholds and prices may be corrected, so they are not compared."""
    for write in releases.recorded(release, "writes"):
        clock.advance(seconds=write["wait"])
        recorded, given = write["answer"], answer_of(send(api, write, "none needed"))
        if write["key"] == '"twin"':
            # One key with the request before it, which is a correction.
            continue
        found = list(differences(recorded, given))
        kept = re.compile(r"/(status|headers/\S+|body/(code|id|decision|status)) |.* is gone$")
        assert [each for each in found if kept.match(each)] == [], write


@each_release
def test_its_routes_fields_commands_settings_metrics_and_exports_are_still_there(release, api):
    for write in releases.recorded(release, "writes")[:2]:
        send(api, write, "none needed")
    today = surface(api, "none needed")
    for subject, facts in releases.recorded(release, "surface").items():
        assert subject in today
        assert set(facts) - set(today[subject]) == set(), subject
        assert _newly_required(facts, today[subject]) == [], subject


def _newly_required(released, today):
    """Flags, parameters and arguments that a released call does not give, and must now."""
    callables = {fact.partition("(")[0] for fact in released if fact.endswith(")")}
    return [
        fact
        for fact in set(today) - set(released)
        if f"{fact} optional" not in today
        and (
            re.fullmatch(r"--[\w-]+|argument \d+|(query|header):[\w-]+|body\.\w+", fact)
            or (fact.endswith(")") and fact.partition("(")[0] in callables)
        )
    ]


def test_the_comparison_lets_answers_gain_fields_and_nothing_else():
    recorded = {"items": [{"total": 1.5, "status": "held", "explanation": "why"}]}
    grown = {"items": [{"total": 1.5, "status": "held", "explanation": "because", "fee": 0}]}
    assert list(differences(recorded, grown)) == []
    assert len(list(differences(recorded, {"items": [{"total": 1.6, "status": "booked"}]}))) == 3
    assert len(list(differences(recorded, {"items": []}))) == 1
