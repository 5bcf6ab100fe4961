"""Hotel bookings for the benchmarks, and a seller's export of them."""

import csv
import gzip
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from pathlib import Path
from time import strptime
from typing import NamedTuple

LONGEST_STAY = 14
HIGHEST_RATE = 1_000
# The resort's rooms by type from the plainest to the best, as the most that it ever assigned on a night.
ROOMS = {"A": 75, "B": 2, "D": 53, "E": 33, "C": 13, "F": 13, "G": 9, "H": 4}


class Stay(NamedTuple):
    booked_at: date
    arrival: date
    nights: int
    rate: float
    segment: str
    cancelled_at: date | None
    room_type: str = "A"


def read_stays(file: Path) -> Iterator[Stay]:
    """From a file of the hotel booking demand datasets (Antonio, de Almeida and Nunes, 2019)."""
    with (gzip.open if file.suffix == ".gz" else open)(file, "rt", encoding="utf-8") as text:
        for row in csv.DictReader(text):
            month = strptime(row["arrival_date_month"], "%B").tm_mon
            arrival = date(int(row["arrival_date_year"]), month, int(row["arrival_date_day_of_month"]))
            nights = int(row["stays_in_weekend_nights"]) + int(row["stays_in_week_nights"])
            rate = float(row["adr"])
            if 1 <= nights <= LONGEST_STAY and 0 < rate < HIGHEST_RATE:
                segment = "Non Refund" if row["deposit_type"] == "Non Refund" else row["market_segment"]
                ended = date.fromisoformat(row["reservation_status_date"])
                booked_at = arrival - timedelta(int(row["lead_time"]))
                cancelled_at = ended if row["is_canceled"] == "1" else None
                yield Stay(booked_at, arrival, nights, rate, segment, cancelled_at, row["reserved_room_type"])


def as_history(stays: Iterable[Stay]) -> bytes:
    """By arrival. The published files go by outcome, which must not decide who asks first in a day."""
    in_order = sorted(stays, key=lambda stay: stay.arrival)
    rows = [("reference", *Stay._fields), *((number, *stay) for number, stay in enumerate(in_order, 1))]
    return "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows).encode()


def data_files(data: Path) -> list[Path]:
    files = sorted(data.glob("*.csv*")) if data.is_dir() else [data]
    if not files:
        raise SystemExit(f"{data} holds no .csv or .csv.gz file")
    return files
