"""A small hotel by clock, and a session `sale` whose days can roll."""

from datetime import UTC, datetime, timedelta

FIRST_NIGHT = datetime(2027, 3, 1, tzinfo=UTC)


def night(number):
    return f"night {number}"


def moment(day, hour=0):
    return (FIRST_NIGHT + timedelta(days=day, hours=hour)).isoformat().replace("+00:00", "Z")


def hotel(first=0, nights=5, rooms=2, demand=0.0, **changes):
    """Stays of 1 to 3 nights, called `2x3` for three nights from night 2, at a fixed 100 a night."""
    days = range(first, first + nights)
    return {
        "id": "sale",
        "mode": "accept",
        "horizon": {"opens_at": moment(first), "closes_at": moment(first + nights)},
        "resources": [{"id": night(day), "capacity": rooms, "until": moment(day, 23)} for day in days],
        "products": [
            {
                "id": f"{day}x{length}",
                "uses": {night(each): 1 for each in range(day, day + length)},
                "value": {"kind": "fixed", "amount": 100 * length},
                "demand": [{"until": moment(day, 23), "requests": demand}],
            }
            for day in days
            for length in (1, 2, 3)
            if day + length - 1 in days
        ],
    } | changes
