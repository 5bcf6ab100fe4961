"""The rules of OpenTravel 2017B and of OPERA Cloud's hurdle rates, as far as the feeds use them."""

import csv
import io
import json
import math
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from app.channels.feeds import Feeds
from app.rolling.edits import CalendarSettings
from app.selling.errors import Conflict, InvalidInput
from tests.support.calendars import Inn, history
from tests.support.rolling import day as date_of

OTA = {"": "http://www.opentravel.org/OTA/2003/05"}
HOTEL = '<&">'
CODES = CalendarSettings(hotel_code=HOTEL, rate_code="RACK", room_codes={"=A1": "DBL"})
MONEY = re.compile(r"[0-9]+(\.[0-9]{1,3})?")


@pytest.fixture(scope="module")
def feeds():
    inn = Inn(history(types=["=A1", "B"]), ["=A1=6", "B=5"], days_ahead=45, max_nights=40, currency="EUR")
    inn.edit(3, closed=True)
    return Feeds(inn.calendar(), CODES, inn.now)


def messages(feeds, form, root_name):
    """Each with its day, once the envelope and the codes are found right."""
    root = ElementTree.fromstring(feeds.make(form).body)
    assert (root.tag, float(root.get("Version"))) == (f"{{{OTA['']}}}{root_name}", 1)
    [listed] = root
    assert listed.attrib == {"HotelCode": HOTEL}
    for message, day in zip(listed, feeds.calendar.days, strict=True):
        when, room = str(day.date), "B" if day.type == "B" else "DBL"
        assert message[0].attrib == {"Start": when, "End": when, "InvTypeCode": room, "RatePlanCode": "RACK"}
        yield message, day


def test_availability_has_limit_pattern_hurdle_and_status_in_that_order(feeds):
    order = ["StatusApplicationControl", "LengthsOfStay", "HurdleRate", "RestrictionStatus"]
    for message, day in messages(feeds, "ota_availability", "OTA_HotelAvailNotifRQ"):
        is_open = day.hurdle is not None
        assert [child.tag.partition("}")[2] for child in message] == [
            name for name in order if is_open or name != "HurdleRate"
        ]
        assert int(message.get("BookingLimit")) == (
            0 if day.closed else max(day.booking_limit - day.booked, 0)
        )
        pattern = message.find(".//LOS_Pattern", OTA).get("FullPatternLOS")
        assert pattern == day.stays[:32]
        assert int(message[1].get("FixedPatternLength")) == len(pattern)
        assert message[-1].get("Status") == ("Open" if is_open else "Close")
        if is_open:
            assert MONEY.fullmatch(message[2].get("Amount"))
            assert 0 <= float(message[2].get("Amount")) - day.hurdle < 0.01


def test_rates_go_out_as_they_are_shown(feeds):
    for message, day in messages(feeds, "ota_rates", "OTA_HotelRateAmountNotifRQ"):
        amount = message.find("Rates/Rate/BaseByGuestAmts/BaseByGuestAmt", OTA)
        assert MONEY.fullmatch(amount.get("AmountAfterTax"))
        assert (float(amount.get("AmountAfterTax")), amount.get("CurrencyCode")) == (day.rate, "EUR")


def test_opera_gets_at_most_4000_hurdles_a_request_and_only_keys_that_it_knows(feeds):
    days = feeds.calendar.days * 50
    many = replace(feeds, calendar=replace(feeds.calendar, days=days))
    parts = [json.loads(many.make("opera_hurdles", part).body) for part in (1, 2)]
    assert ([*map(len, parts)], many.make("opera_hurdles").parts) == ([4000, 500], 2)
    for row, day in zip(parts[0] + parts[1], days, strict=True):
        assert row.keys() == {"hurdleDate", "roomType", "lengthOfStay", "hurdle", "roomsSold", "maximumSolds"}
        assert (row["hurdleDate"], row["maximumSolds"]) == (str(day.date), day.available)
        assert (
            row["hurdle"] > day.rate
            if day.hurdle is None
            else row["hurdle"] == math.ceil(day.hurdle * 100) / 100
        )
    with pytest.raises(InvalidInput, match="2 parts"):
        many.make("opera_hurdles", 3)


def test_a_room_type_cannot_become_a_formula(feeds):
    rows = list(csv.DictReader(io.StringIO(feeds.make("csv").body.decode())))
    assert {(row["type"], row["room_code"]) for row in rows} == {("'=A1", "DBL"), ("B", "")}
    assert [(float(row["rate"]), row["stays"]) for row in rows] == [
        (day.rate, day.stays) for day in feeds.calendar.days
    ]


def test_a_feed_that_could_not_be_valid_is_refused(feeds):
    for days, code in (
        ([], "nothing_to_send"),
        ([replace(feeds.calendar.days[0], type="x" * 17)], "room_code_needed"),
    ):
        with pytest.raises(Conflict) as refusal:
            replace(feeds, calendar=replace(feeds.calendar, days=days)).make("ota_rates")
        assert refusal.value.code == code


def test_once_a_rule_for_stays_was_set_every_day_states_all_four_for_every_rate_plan():
    inn = Inn(history(), ["99"])
    inn.edit(2, min_stay=2, max_stay=4, closed_to_departure=True)
    inn.undo(inn.edit(3, min_stay=5, closed_to_arrival=True))
    codes = CalendarSettings(hotel_code="H", rate_plans=[{"code": "NR", "percent": -10}])
    feeds, stated = Feeds(inn.calendar(), codes, inn.now), {}
    for message in ElementTree.fromstring(feeds.make("ota_availability").body)[0]:
        rules = stated.setdefault((message[0].get("Start"), message[0].get("RatePlanCode")), {})
        rules |= {
            each.get("MinMaxMessageType"): each.get("Time")
            for each in message.iterfind(".//*[@MinMaxMessageType]")
        }
        [status] = message.findall("RestrictionStatus", OTA)
        rules[status.get("Restriction", "all")] = status.get("Status")
    lifted = {"FullPatternLOS": None, "all": "Open", "Arrival": "Open", "Departure": "Open"}
    for plan in ("BAR", "NR"):
        assert stated[date_of(2), plan] == lifted | {"SetMinLOS": "2", "SetMaxLOS": "4", "Departure": "Close"}
        assert stated[date_of(3), plan] == lifted | {"RemoveMinLOS": None, "RemoveMaxLOS": None}
    row = list(csv.DictReader(io.StringIO(feeds.make("csv").body.decode())))[2]
    assert [row[name] for name in ("stays", "min_stay", "max_stay")] == ["NYYYNNN", "2", "4"]
    assert row["closed_to_arrival"] == row["closed"] != row["closed_to_departure"]
