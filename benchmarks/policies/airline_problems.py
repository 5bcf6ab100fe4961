"""Reads Topaloglu's hub-and-spoke test problems as session definitions.

The problems are from "Using Lagrangian relaxation to compute capacity-dependent bid prices in
network revenue management", Operations Research 57(3), 2009. They are not part of this project:
a benchmark takes their folder as an argument.
"""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

HUB = "0"
PROBABILITY = re.compile(r"\[\s*(\d+)\s+(\d+)\s+(\d+)\s*\]\s*(\S+)")

Itinerary = tuple[str, str, str]  # origin, destination, fare class


@dataclass(frozen=True)
class AirlineProblem:
    name: str
    definition: dict[str, Any]  # the body of POST /v1/sessions
    published: dict[str, float]  # its row of published.csv by column; empty if it has none


def read_problems(folder: Path) -> list[AirlineProblem]:
    """Every `rm_*.txt` in the folder, by name, with its published figures."""
    paths = sorted(folder.glob("rm_*.txt"))
    if not paths:
        raise FileNotFoundError(f"{folder} holds no rm_*.txt file")
    figures = folder / "published.csv"
    published = read_published(figures) if figures.exists() else {}
    return [AirlineProblem(path.stem, read_definition(path), published.get(path.stem, {})) for path in paths]


def read_published(path: Path) -> dict[str, dict[str, float]]:
    """Bounds and revenues by problem name, then by column."""
    with path.open(newline="", encoding="utf-8") as file:
        return {
            row["instance"]: {
                column: float(text) for column, text in row.items() if column != "instance" and text
            }
            for row in csv.DictReader(file)
        }


def read_definition(path: Path) -> dict[str, Any]:
    """One problem as the body of POST /v1/sessions, with neither an id nor a policy."""
    stripped = (line.strip() for line in path.read_text(encoding="utf-8").splitlines())
    lines = (line for line in stripped if line and not line.startswith("#"))
    periods = int(next(lines))
    legs = _counted_rows(lines)
    fares = {
        (origin, destination, tier): float(fare) for origin, destination, tier, fare in _counted_rows(lines)
    }
    probabilities: dict[Itinerary, list[float]] = {itinerary: [0.0] * periods for itinerary in fares}
    for line in lines:
        period = int(line.split(maxsplit=1)[0])
        for origin, destination, tier, probability in PROBABILITY.findall(line):
            probabilities[origin, destination, tier][period] = float(probability)
    return {
        "mode": "accept",
        "horizon": {"periods": periods},
        "resources": [{"id": f"{start}-{end}", "capacity": int(seats)} for start, end, seats in legs],
        "products": [
            {
                "id": "-".join(itinerary),
                "uses": dict.fromkeys(_legs_flown(itinerary), 1),
                "probability": probabilities[itinerary],
                "value": {"kind": "fixed", "amount": fare},
            }
            for itinerary, fare in fares.items()
        ],
    }


def _counted_rows(lines: Iterator[str]) -> list[list[str]]:
    count = int(next(lines))
    return [line.split() for line in islice(lines, count)]


def _legs_flown(itinerary: Itinerary) -> list[str]:
    origin, destination, _ = itinerary
    if HUB in (origin, destination):
        return [f"{origin}-{destination}"]
    return [f"{origin}-{HUB}", f"{HUB}-{destination}"]
