"""What `bidprice inspect` shows of a reading."""

import json
import re
from collections import Counter
from pathlib import Path

import pytest
from click.testing import CliRunner

from app.cli.main import main
from tests.history.support import GROUPS, STANDING, table

ROOT = Path(__file__).parents[2]
TWO_HOTELS = table(
    "Hotel|Booked on|Arrival|Nights|Rooms|Total price|Status|Guest",
    [
        (hotel, s.booked, s.arrival, s.nights, s.rooms, s.total, s.says("OK", "Cancelled"), "\x1b[2JAnn")
        for hotel in ("Quay", "Hill")
        for s in GROUPS
    ],
)


def inspect(*flags):
    return CliRunner().invoke(main, ["inspect", "-", *flags], input=TWO_HOTELS, color=True)


def test_the_manual_shows_what_the_command_prints():
    manual = (ROOT / "docs/reference/reading-exports.md").read_text("utf-8")
    file, shown = re.search(r"bidprice inspect (\S+)\n```\n\n```text\n(.*?)```", manual, re.DOTALL).groups()
    assert CliRunner().invoke(main, ["inspect", str(ROOT / file)]).stdout == shown


def test_the_totals_by_month_are_those_of_the_bookings_that_stand():
    months = json.loads(inspect("--where", "Hotel=Quay", "--json").stdout)["months"]
    revenue, room_nights = Counter(), Counter()
    for stay in STANDING:
        revenue[f"{stay.arrival:%Y-%m}"] += stay.total
        for night in stay.dates:
            room_nights[f"{night:%Y-%m}"] += stay.rooms
    assert {month["month"]: month["revenue"] for month in months if month["revenue"]} == pytest.approx(
        revenue
    )
    assert {month["month"]: month["room_nights"] for month in months} == room_nights
    assert sum(month["cancelled"] for month in months) == len(GROUPS) - len(STANDING)


def test_a_refusal_still_shows_the_columns_and_names_the_flag():
    result = inspect()
    assert result.exit_code == 1
    assert re.search(r"revenue +Total price", result.stdout)
    assert "Set --where to HEADER=VALUE" in result.stderr


def test_a_files_control_characters_do_not_reach_the_terminal():
    result = inspect("--where", "Hotel=Quay", "--column", "segment=Guest")
    assert "?[2JAnn" in result.stdout
    assert "\x1b" not in result.output


def proposed(stays, *flags):
    """The ladder proposed for stays of one night, each a day in March or July, a room type and a price."""
    export = table(
        "Booked on|Arrival|Nights|Room type|Total price",
        [("2024-01-01", f"2024-{day}", 1, room, price) for day, room, price in stays],
    )
    printed = CliRunner().invoke(main, ["inspect", "-", "--json", *flags], input=export).stdout
    return [(rung["type"], rung["capacity"]) for rung in json.loads(printed)["proposed_ladder"]]


def test_a_proposed_ladder_compares_rates_within_a_week_and_has_the_fewest_rooms_that_house_all():
    spring = [("03-20", "Suite", 90), *[("03-20", "Twin", 60)] * 3, *[("03-21", "Suite", 90)] * 2]
    summer = [("07-20", "Twin", 240), *[("07-20", "Cabin", 200)] * 5]
    # Cabins fetch the most on average, but less than a twin on the same night.
    assert proposed(spring + summer) == [("Cabin", 2), ("Twin", 2), ("Suite", 2)]
    assert proposed(spring + summer, "--group", "Plain=Cabin,Twin") == [("Plain", 4), ("Suite", 2)]


def test_no_ladder_is_proposed_without_two_types_that_were_paid_for():
    assert proposed([("03-20", "Twin", 60), ("03-21", "Twin", 70), ("03-21", "Owner", 0)]) == []
