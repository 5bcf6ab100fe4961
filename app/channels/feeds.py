"""The calendar in the forms that spreadsheets, channel managers and reservation systems take."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import orjson

from app.calendar.answers import Calendar, CalendarDay
from app.calendar.reader import PICKUP_DAYS
from app.rolling.edits import STAY_RULES, USUAL_RATE_CODE, CalendarSettings
from app.selling import exact
from app.selling.errors import Conflict, invalid
from app.selling.formats import spreadsheets

Format = Literal["json", "csv", "ota_availability", "ota_rates", "opera_hurdles"]

# OPERA Cloud takes at most this many hurdles in one request.
OPERA_ROWS = 4_000
_OTA = "http://www.opentravel.org/OTA/2003/05"
# OpenTravel's schemas set these limits on a code, a pattern of stays and an amount.
_OTA_CODE_LENGTH = 16
_OTA_PATTERN_LENGTH = 32
_OTA_LEAST_AMOUNT = Decimal("0.001")
_CENT = Decimal("0.01")
_WHOLE_POOL = "ALL"

_PLAIN_COLUMNS = (
    *("date", "type", "capacity", "booked", "held", "booking_limit", "available", "occupancy"),
    *("expected_occupancy", "revenue", "hurdle", "reference_rate", "rate", "rate_basis", "stays", "closed"),
)
_UPGRADE_COLUMNS = ("upgrades_needed", "allotment")
_RATE_COLUMNS = ("suggested_min_stay", "base_rate", "base_rate_source", "step")
_LAST_YEAR_COLUMNS = ("booked", "revenue", "final_booked", "final_revenue")


class Feed(NamedTuple):
    """A file to send. `parts` says how many such files the days that were asked for come to."""

    body: bytes
    media_type: str
    extension: str
    parts: int = 1


@dataclass(frozen=True)
class Feeds:
    """Writes one calendar in any format. `codes` name the hotel, its rooms and its rate plan."""

    calendar: Calendar
    codes: CalendarSettings
    now: datetime

    def make(self, form: Format, part: int = 1) -> Feed:
        if form == "json":
            return Feed(orjson.dumps(self.calendar), "application/json", "json")
        if form == "csv":
            return Feed(self._csv().encode(), "text/csv; charset=utf-8", "csv")
        if form == "opera_hurdles":
            return self._opera(part)
        message = self._availability() if form == "ota_availability" else self._rates()
        return Feed(tostring(message, "UTF-8", xml_declaration=True), "application/xml", "xml")

    def _csv(self) -> str:
        header = [
            *_PLAIN_COLUMNS,
            *(f"pickup_{ago}" for ago in PICKUP_DAYS),
            *(f"last_year_{name}" for name in _LAST_YEAR_COLUMNS),
            *("room_code", "explanation", *STAY_RULES, *_UPGRADE_COLUMNS, *_RATE_COLUMNS),
            *(f"rate_plan_{plan.code}" for plan in self.codes.rate_plans or ()),
        ]
        rows = (
            [
                *(_plain(getattr(day, name)) for name in _PLAIN_COLUMNS),
                *(_plain((day.pickup or {}).get(str(ago))) for ago in PICKUP_DAYS),
                *(_plain(getattr(day.last_year, name, None)) for name in _LAST_YEAR_COLUMNS),
                *((self.codes.room_codes or {}).get(day.type or ""), day.explanation),
                *(getattr(day, name) for name in STAY_RULES),
                *(_plain(getattr(day, name)) for name in _UPGRADE_COLUMNS),
                *(_plain(getattr(day, name)) for name in _RATE_COLUMNS),
                *self._plan_rates(day).values(),
            ]
            for day in self.calendar.days
        )
        return spreadsheets.lines([header, *rows])

    def _plan_rates(self, day: CalendarDay) -> dict[str, Decimal | None]:
        """Return the day's rate in each derived plan, by the plan's code."""
        tick = exact.decimal(self.calendar.assumption.tick)
        return {plan.code: plan.rate_from(day.rate, tick) for plan in self.codes.rate_plans or ()}

    def _availability(self) -> Element:
        root, messages = self._envelope("OTA_HotelAvailNotifRQ", "AvailStatusMessages", self.calendar.days)
        for day in self.calendar.days:
            limit = {"BookingLimitMessageType": "SetLimit", "BookingLimit": str(math.floor(day.allotment))}
            message = SubElement(messages, "AvailStatusMessage", limit)
            self._control(message, day)
            if len(lengths := self._lengths(day)):
                message.append(lengths)
            if day.hurdle is not None:
                SubElement(message, "HurdleRate", self._currency() | {"Amount": f"{_hurdle(day.hurdle):f}"})
            SubElement(message, "RestrictionStatus", Status="Close" if day.hurdle is None else "Open")
            # A derived plan has the same restrictions, and draws on the same rooms, whose limit is sent once.
            plans = [plan.code for plan in self.codes.rate_plans or ()]
            for code in plans:
                repeated = SubElement(messages, "AvailStatusMessage")
                self._control(repeated, day, code)
                repeated.extend(message[1:])
            for plan in (None, *plans) if self.calendar.has_had_stay_rules else ():
                self._arrival_and_departure(messages, day, plan)
        return root

    def _arrival_and_departure(self, messages: Element, day: CalendarDay, plan: str | None) -> None:
        """Add a message for each of these two rules, since one message can hold only one status."""
        closed = {"Arrival": day.closed_to_arrival, "Departure": day.closed_to_departure}
        for restriction, is_closed in closed.items():
            message = SubElement(messages, "AvailStatusMessage")
            self._control(message, day, plan)
            status = "Close" if is_closed else "Open"
            SubElement(message, "RestrictionStatus", Restriction=restriction, Status=status)

    def _lengths(self, day: CalendarDay) -> Element:
        """Return the day's open lengths of stay, and its minimum and maximum. The element may be empty."""
        lengths = Element("LengthsOfStay", ArrivalDateBased="true")
        # With no rate there is nothing to judge a stay by, and no reason to shut it.
        if day.stays and day.rate is not None:
            pattern = day.stays[:_OTA_PATTERN_LENGTH]
            lengths.set("FixedPatternLength", str(len(pattern)))
            length = SubElement(lengths, "LengthOfStay", MinMaxMessageType="FullPatternLOS")
            SubElement(length, "LOS_Pattern", FullPatternLOS=pattern)
        # A rule that was lifted must be lifted in the receiver too. A seller who has never set one here may
        # keep such rules in the receiver, and those are left alone.
        limits = {"MinLOS": day.suggested_min_stay or day.min_stay, "MaxLOS": day.max_stay}
        for kind, nights in limits.items() if self.calendar.has_had_stay_rules else ():
            if nights is None:
                SubElement(lengths, "LengthOfStay", MinMaxMessageType=f"Remove{kind}")
            else:
                SubElement(
                    lengths, "LengthOfStay", MinMaxMessageType=f"Set{kind}", Time=str(nights), TimeUnit="Day"
                )
        return lengths

    def _rates(self) -> Element:
        days = [day for day in self.calendar.days if day.rate is not None]
        root, messages = self._envelope("OTA_HotelRateAmountNotifRQ", "RateAmountMessages", days)
        for day in days:
            for plan, rate in ((None, exact.decimal(day.rate or 0.0)), *self._plan_rates(day).items()):
                if rate is None:
                    continue
                message = SubElement(messages, "RateAmountMessage")
                self._control(message, day, plan)
                amounts = SubElement(SubElement(SubElement(message, "Rates"), "Rate"), "BaseByGuestAmts")
                amount = exact.up_to_tick(rate, _OTA_LEAST_AMOUNT).normalize()
                SubElement(amounts, "BaseByGuestAmt", self._currency() | {"AmountAfterTax": f"{amount:f}"})
        return root

    def _envelope(self, name: str, list_name: str, days: list[CalendarDay]) -> tuple[Element, Element]:
        if self.codes.hotel_code is None:
            raise invalid(
                "required for OpenTravel; send it, or keep it in the calendar's settings", "hotel_code"
            )
        if not days:
            raise Conflict(
                "nothing_to_send", "none of the days asked for is on the calendar, with a rate to send"
            )
        root = Element(name, xmlns=_OTA, Version="1.0", TimeStamp=self.now.isoformat(timespec="seconds"))
        return root, SubElement(root, list_name, HotelCode=self.codes.hotel_code)

    def _control(self, message: Element, day: CalendarDay, plan: str | None = None) -> None:
        when, rate_code = day.date.isoformat(), plan or self.codes.rate_code or USUAL_RATE_CODE
        codes = {"InvTypeCode": self._room_code(day), "RatePlanCode": rate_code}
        SubElement(message, "StatusApplicationControl", {"Start": when, "End": when} | codes)

    def _currency(self) -> dict[str, str]:
        return {"CurrencyCode": self.calendar.currency} if self.calendar.currency else {}

    def _room_code(self, day: CalendarDay) -> str:
        code = (self.codes.room_codes or {}).get(day.type or "") or day.type or _WHOLE_POOL
        if len(code) > _OTA_CODE_LENGTH or not code.isprintable():
            raise Conflict(
                "room_code_needed",
                f"the type {code!r} is no code of at most {_OTA_CODE_LENGTH} printable characters; "
                "give it one in the calendar's settings, under `room_codes`",
            )
        return code

    def _opera(self, part: int) -> Feed:
        rows = list(self._opera_rows())
        parts = max(math.ceil(len(rows) / OPERA_ROWS), 1)
        if part > parts:
            raise invalid(f"these days come to {parts} {'part' if parts == 1 else 'parts'}", "part")
        body = orjson.dumps(rows[(part - 1) * OPERA_ROWS : part * OPERA_ROWS])
        return Feed(body, "application/json", "json", parts)

    def _opera_rows(self) -> Iterator[dict[str, object]]:
        """Yield a row for each night. Each row starts OPERA's count of rooms sold afresh."""
        for day in self.calendar.days:
            # A night with nothing left is shut by its limit, and by a hurdle above its rate too.
            hurdle = (day.rate or 0.0) + 1 if day.hurdle is None else day.hurdle
            yield {
                "hurdleDate": day.date,
                "roomType": self._room_code(day),
                "lengthOfStay": 1,
                "hurdle": float(_hurdle(hurdle)),
                "roomsSold": 0,
                "maximumSolds": math.floor(day.available),
            }


def _hurdle(amount: float) -> Decimal:
    """Round a hurdle up to the cent, so that the receiver passes no rate that we would refuse."""
    return exact.up_to_tick(exact.decimal(amount), _CENT)


def _plain(value: object) -> object:
    return exact.decimal(float(f"{value:.12g}")) if isinstance(value, float) else value
