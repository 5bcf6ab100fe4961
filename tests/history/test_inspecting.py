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
