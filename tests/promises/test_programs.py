"""A program written against a release keeps working."""

import re

import pytest
from click.testing import CliRunner
from packaging.version import Version

from app.cli.main import main
from tests.promises import releases
from tests.promises.exchange import answer_of, changes_of_form, differences, send
from tests.promises.surface import surface

# Thresholds, prices and whatever is learned may be corrected, so only their names and types are compared.
KEPT = re.compile(
    r"^/(status|headers|body/(code|id|decision|status|new|changed|cancelled|no_shows|report/already_booked"
    r"|resources/(length|\d+/(id|capacity|booked|held))))$"
)


@pytest.mark.usefixtures("quick_jobs")
@pytest.mark.parametrize("release", releases.NAMES)
def test_its_requests_are_answered_alike_and_all_that_was_public_is_still_there(release, api, clock):
    for write in releases.recorded(release, "writes"):
        clock.advance(seconds=write["wait"])
        given = answer_of(send(api, write, "none needed"))
        # Release 0.1.0 took this key and the one before it for two, which was a mistake.
        if write["key"] != '"twin"':
            assert list(changes_of_form(write["answer"], given, KEPT)) == [], (write["method"], write["path"])
    today = surface(api, "none needed")
    for subject, facts in releases.recorded(release, "surface").items():
        assert subject in today
        assert set(facts) - set(today[subject]) == set(), subject
        assert _newly_required(facts, today[subject]) == [], subject


def test_the_version_tells_it_from_every_release(api):
    shown = CliRunner().invoke(main, ["--version"]).stdout.split()[-1]
    assert shown == api.get("/openapi.json").json()["info"]["version"]
    assert Version(shown) > max(map(Version, releases.NAMES))


def _newly_required(released, today):
    """Return the flags, parameters and arguments that a released call does not give, and must now."""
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


def test_a_comparison_of_form_lets_only_the_figures_that_are_not_pinned_change():
    def changes(*days):
        recorded = {"days": [{"booked": 2, "rate": 90.5}]}
        return len(list(changes_of_form(recorded, {"days": list(days)}, re.compile("/(booked|length)$"))))

    assert changes({"booked": 2, "rate": 95}) == changes({"booked": 2, "rate": None, "floor": 1}) == 0
    assert changes({"booked": 3, "rate": 90.5}) == changes({"booked": 2, "rate": "90.5"}) == 1
    assert changes({"booked": 2}) == changes() == 1
