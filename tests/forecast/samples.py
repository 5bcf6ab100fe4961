"""Synthetic histories whose truth is known. `python -m tests.forecast.samples FOLDER` writes the examples."""

import csv
import io
import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

Row = dict[str, Any]

NETWORK = {
    "resources": [{"id": "LIS-MAD", "capacity": 100}, {"id": "MAD-ROM", "capacity": 80}],
    "products": [
        {"id": "LIS-MAD", "uses": {"LIS-MAD": 1}},
        {"id": "MAD-ROM", "uses": {"MAD-ROM": 1}},
        {"id": "LIS-ROM", "uses": {"LIS-MAD": 1, "MAD-ROM": 1}},
    ],
}


def days(first: str, last: str, step: int = 1) -> Iterator[date]:
    ordinals = range(date.fromisoformat(first).toordinal(), date.fromisoformat(last).toordinal() + 1, step)
    return map(date.fromordinal, ordinals)


def as_csv(rows: Iterable[Row], separator: str = ",") -> bytes:
    rows = list(rows)
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), delimiter=separator, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def stay(arrival: date | str, nights: int = 1, revenue: float = 100, lead: int = 10, **more: Any) -> Row:
    arrival = date.fromisoformat(str(arrival))
    return {
        "booked_at": arrival - timedelta(lead),
        "arrival": arrival,
        "nights": nights,
        "revenue": revenue,
    } | more


def steady(
    first: str,
    last: str,
    count: Callable[[date], int] = lambda day: 4,
    rate: Callable[[date], float] = lambda day: 100,
) -> list[Row]:
    """One-night stays without any noise."""
    return [stay(day, revenue=rate(day)) for day in days(first, last) for _ in range(count(day))]


def inn(first: str, last: str, arrivals: float = 3.0, seed: int = 1) -> list[Row]:
    """Busier and dearer in summer and at weekends. Those who book early stay longer and pay less."""
    rng = np.random.default_rng(seed)
    rows = []
    for day in days(first, last):
        summer = math.cos(2 * math.pi * (day.timetuple().tm_yday - 205) / 365)
        for _ in range(
            rng.poisson(arrivals * (1 + 0.4 * summer) * (1.4 if day.weekday() in (4, 5) else 0.85))
        ):
            early, suite = rng.random() < 0.5, rng.random() < 0.2
            nights = 1 + int(rng.poisson(2.5 if early else 1.0))
            rate = (
                (70 if early else 120) * (1.6 if suite else 1) * (1 + 0.25 * summer) * rng.lognormal(0, 0.15)
            )
            rows.append(
                stay(
                    day,
                    nights,
                    round(nights * rate, 2),
                    lead=int(rng.integers(30, 150) if early else rng.exponential(8)),
                    room_type="suite" if suite else "double",
                    cancelled="yes" if rng.random() < 0.08 else "no",
                )
            )
    return sorted(rows, key=lambda row: row["booked_at"])


def flights(first: str, last: str, seed: int = 2) -> list[Row]:
    """A weekly flight over two legs. Low fares book early and high fares late."""
    rng = np.random.default_rng(seed)
    demand = {"LIS-MAD": (70, 59, 179), "MAD-ROM": (50, 69, 199), "LIS-ROM": (60, 99, 289)}
    rows = []
    for departure in days(first, last, step=7):
        for product, (requests, low, high) in demand.items():
            for lead in rng.exponential(25, rng.poisson(requests)).astype(int).tolist():
                fare = high if rng.random() < (0.8 if lead < 10 else 0.1) else low
                rows.append(
                    {
                        "booked_at": departure - timedelta(lead),
                        "departure": departure,
                        "product": product,
                        "value": fare,
                    }
                )
    return sorted(rows, key=lambda row: row["booked_at"])


def offers(first: str, last: str, daily: float = 5.0, seed: int = 3) -> list[Row]:
    """Prices from 20 to 90, put to customers whose valuations are uniform on [0, 100]."""
    rng = np.random.default_rng(seed)
    return [
        {"booked_at": day, "price": price, "sold": "yes" if rng.uniform(0, 100) >= price else "no"}
        for day in days(first, last)
        for price in (10 * rng.integers(2, 10, rng.poisson(daily))).tolist()
    ]


def write_examples(folder: Path) -> None:
    stays = [row for row in inn("2025-01-01", "2027-06-30") if row["booked_at"] < date(2026, 12, 1)]
    (folder / "stays.csv").write_bytes(as_csv(stays))
    (folder / "sales.csv").write_bytes(as_csv(flights("2026-09-04", "2026-11-27")))
    (folder / "network.json").write_text(json.dumps(NETWORK, indent=2) + "\n")
    (folder / "offers.csv").write_bytes(as_csv(offers("2025-12-01", "2026-11-30")))


if __name__ == "__main__":
    write_examples(Path(sys.argv[1]))
