"""The examples that need no checkout: the made-up hotel's export, and `bidprice example`. No browser."""

import csv
import json
from collections import Counter
from datetime import date

import pytest
from click.testing import CliRunner

from app.cli.main import main
from app.examples import hotel
from tests.support.service import expect, problem

DAY = date(2027, 3, 10)


def bookings(day):
    return {row["Reservation"]: row for row in csv.DictReader(hotel.export(day).splitlines())}


def example(*arguments):
    return CliRunner().invoke(main, ["example", *arguments])


def test_the_hotel_sells_out_some_nights_and_oversells_none():
    booked = Counter()
    for row in bookings(DAY).values():
        nights = range(*(date.fromisoformat(row[name]).toordinal() for name in ("Arrival", "Departure")))
        booked.update((row["Room type"], night) for night in nights if row["Status"] != "Cancelled")
    for room in hotel.ROOMS:
        assert max(count for (name, _), count in booked.items() if name == room.name) == room.rooms


def test_the_next_days_export_differs_only_by_what_happened_that_day():
    before, after = bookings(DAY), bookings(date(2027, 3, 11))
    assert {after[name]["Booked on"] for name in after.keys() - before.keys()} == {"2027-03-11"}
    changed = [after[name] for name in after.keys() & before.keys() if after[name] != before[name]]
    assert {row["Cancelled on"] for row in changed if row["Status"] != "No show"} == {"2027-03-11"}


def test_the_service_and_the_command_give_the_same_examples(api):
    served = api.get("/v1/examples/hotel/export", params={"day": str(DAY)})
    assert served.text == example("hotel-export", "--day", str(DAY)).stdout
    assert api.open(json.loads(example("airline").stdout))["id"] == "airline"
    problem(api.get("/v1/examples/airline/export"), 404)
    problem(api.get("/v1/examples/hotel/export", params={"day": "0001-01-01"}), 422)


def test_the_export_is_read_whole_and_shows_how_many_rooms_there_are(api):
    sent = api.post("/v1/inspections", content=hotel.export(DAY), headers={"Content-Type": "text/csv"})
    inspection = expect(sent, 200)
    report, peaks = inspection["report"], {item["name"]: item["peak"] for item in inspection["items"]}
    assert peaks == {room.name: room.rooms for room in hotel.ROOMS}
    assert (inspection["peak"], inspection["last_booked_on"]) == (60, str(DAY))
    assert (report["left_out"], report["warnings"]) == ([], [])
    assert {"reference", "cancelled_at", "segment", "room_type"} <= report["columns"].keys()


@pytest.mark.parametrize(
    "wrong", [["hotle"], ["airline", "--day", "2027-01-01"], ["hotel-export", "--day", "9999-12-31"]]
)
def test_a_wrong_name_or_day_is_refused(wrong):
    assert example(*wrong).exit_code == 2
