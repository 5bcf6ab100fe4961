"""Whether a real hotel's calendar has rates that a manager would publish.

    python -m benchmarks.hotels.calendar_rates DATA [--today 2016-12-24]

DATA is a file of the hotel booking demand datasets (Antonio, de Almeida and Nunes, 2019), or a folder of
them. The hotel is imported as it stood on that day, with its room types on a ladder and with them apart, and
its calendar is read and published. It fails if a rule is broken.
"""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import click
import numpy as np

from app.calendar.answers import Calendar
from app.calendar.publishing import publish
from app.calendar.reader import CalendarReader
from app.history.days import moment_of
from app.importing.first_import import open_from_export
from app.importing.options import ImportOptions
from benchmarks.hotels.stays import as_history, data_files, read_stays

# The resort's rooms, from the plainest to the best, as the most that it ever assigned on a night.
ROOMS = {"A": 75, "B": 2, "D": 53, "E": 33, "C": 13, "F": 13, "G": 9, "H": 4}
STEEPEST_PEAK = 1.6


def faults(calendar: Calendar, highest_paid: dict[str, float]) -> Iterator[str]:
    """Print the calendar's figures, and yield the rules that it breaks."""

    def table(name: str) -> np.ndarray:
        return np.array(
            [[getattr(day, name) for day in calendar.days if day.type == each] for each in ROOMS], float
        )

    rates, multiples = table("rate"), table("rate") / table("base_rate")
    peaks = rates[:, 1:-1] / np.maximum(rates[:, :-2], rates[:, 2:])
    over_paid = rates.max(axis=1) / [highest_paid[each] for each in ROOMS]
    out_of_order = int((np.diff(rates, axis=0) < 0).any(axis=0).sum())
    # A guest can be housed if every rung up to their own has a room to spare.
    spare = np.cumsum((table("capacity") - table("booked"))[::-1], axis=0)[::-1]
    has_room = np.minimum.accumulate(spare, axis=0) >= 1
    is_shut = np.array(
        [["Y" not in day.stays for day in calendar.days if day.type == each] for each in ROOMS]
    )
    print(
        f"  rates {multiples.min():.2f} to {multiples.max():.2f} times the base rate, and at most "
        f"{over_paid.max():.2f} times the most that their type was ever paid\n"
        f"  the steepest peak is {peaks.max():.2f} times both its neighbours\n"
        f"  a better room is cheaper on {out_of_order} of {rates.shape[1]} nights\n"
        f"  of {rates.size} type-nights, {int(np.sum(table('suggested_min_stay') > 0))} have a minimum "
        f"stay, and {int(np.sum(is_shut & has_room))} take no arrival though an upgrade could house one"
    )
    if peaks.max() > STEEPEST_PEAK + 1e-9:
        yield f"a night is over {STEEPEST_PEAK} times both its neighbours"
    if calendar.upgrades and out_of_order:
        yield "a better room is cheaper"
    if calendar.upgrades and (is_shut & has_room).any():
        yield "a night is closed that an upgrade could house"


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--today", type=click.DateTime(["%Y-%m-%d"]), default="2016-12-24")
def main(data: Path, today: datetime) -> None:
    broken = []
    for file in data_files(data):
        stays = [each for each in read_stays(file) if each.room_type in ROOMS]
        highest_paid = {name: max(each.rate for each in stays if each.room_type == name) for name in ROOMS}
        capacity = [f"{name}={rooms}" for name, rooms in ROOMS.items()]
        for name, upgrades in (("one ladder", [",".join(ROOMS)]), ("types apart", [])):
            options = ImportOptions(capacity=capacity, upgrades=upgrades, as_of=today.date())
            now = moment_of(today.toordinal(), options.zone)
            reader = CalendarReader(
                open_from_export(as_history(stays), options, None, now)[0].session(None), None, now
            )
            published = publish(reader, None, None, None, seed=0).calendar
            for how, calendar in (("read", reader.calendar(None, None, None)), ("published", published)):
                print(f"{file.name}, {name}, {how}:")
                broken += [f"{name}, {how}: {fault}" for fault in faults(calendar, highest_paid)]
    if broken:
        raise click.ClickException("\n".join(broken))


if __name__ == "__main__":
    main()
