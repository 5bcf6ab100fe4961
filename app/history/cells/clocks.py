"""Parses the time of day in a cell, with its zone."""

import re
from datetime import time, timedelta, timezone
from functools import lru_cache

from dateutil import parser

# These are hours from UTC. Where an abbreviation names several zones, the commonest comes first.
_ABBREVIATIONS = {
    name: hours
    for hours, names in {
        (-10,): "HST",
        (-9,): "AKST",
        (-8,): "AKDT",
        (-8, 8): "PST",
        (-7,): "PDT MST",
        (-6,): "MDT",
        (-6, 8): "CST",
        (-5,): "CDT EST COT PET",
        (-4,): "EDT CLT",
        (-4, 3): "AST",
        (-3.5,): "NST",
        (-3,): "ADT ART BRT CLST",
        (-2.5,): "NDT",
        (0,): "UTC GMT WET",
        (1,): "CET MEZ WEST WAT",
        (1, 6): "BST",
        (2,): "CEST MESZ EET SAST CAT",
        (3,): "EEST MSK EAT IDT TRT",
        (4,): "GST",
        (5,): "PKT",
        (5.5, 1, 2): "IST",
        (7,): "ICT WIB",
        (8,): "HKT SGT MYT PHT AWST WITA",
        (9,): "JST KST",
        (9.5,): "ACST",
        (10,): "AEST",
        (10.5,): "ACDT",
        (11,): "AEDT",
        (12,): "NZST",
        (13,): "NZDT",
    }.items()
    for name in names.split()
}
# Browsers add the name of the zone in brackets.
_CLOCK = re.compile(
    r"(?P<clock>[\d:.,]+(?: ?[AP]\.?M\.?)?) ?\(?"
    r"(?:(?:UTC|GMT)? ?(?P<sign>[-+−])(?P<hours>\d\d?):?(?P<minutes>\d\d)?|(?P<name>[A-Z]+))?"
    r"\)?(?: \(.*\)| [A-Z]{3,4})?"
)


@lru_cache(maxsize=1 << 17)
def read_clock(text: str, home: float) -> time:
    """Return the time in a text such as "3:00 PM CDT" or "15:00 GMT+0200", or raise ValueError.

    `home` is the seller's own offset from UTC in hours. It decides what an abbreviation such as CST means.
    """
    try:
        return time.fromisoformat(text)
    except ValueError:
        found = _CLOCK.fullmatch(text.upper())
        if found is None or found["name"] not in (None, "Z", *_ABBREVIATIONS):
            raise
    clock = _read_wall_clock(found["clock"])
    if found["sign"]:
        hours = (int(found["hours"]) + int(found["minutes"] or 0) / 60) * (1 if found["sign"] == "+" else -1)
    elif found["name"]:
        zones = _ABBREVIATIONS.get(found["name"], (0,))
        nearest = min(zones, key=lambda each: abs(each - home))
        hours = nearest if abs(nearest - home) <= 1 else zones[0]
    else:
        return clock
    return clock.replace(tzinfo=timezone(timedelta(hours=hours)))


def _read_wall_clock(text: str) -> time:
    try:
        return time.fromisoformat(text)
    except ValueError:
        return parser.parse(text).time()
