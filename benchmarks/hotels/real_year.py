"""The live backtest of the default policy on a real hotel's year.

    python -m benchmarks.hotels.real_year DATA [--rooms 120] [--part capacities|hurdles]

DATA is a file of the hotel booking demand datasets (Antonio, de Almeida and Nunes, 2019), or a folder of
them. `capacities` sells it with and without overbooking, and fails if a target is missed.
`hurdles` decides from hurdles that are published once a day.
"""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import click

from benchmarks.hotels.live_runs import Outcome, Run, outcomes_of
from benchmarks.hotels.stays import as_history, data_files, read_stays

DATES = date(2016, 7, 4), date(2016, 9, 5), date(2017, 8, 27)
ROOMS = {"capacities": (100, 120, 140, 160, 180, 220), "hurdles": (120, 160)}
# Per cent of hindsight on the resort, by rooms and whether it overbooks.
TARGETS = {(120, True): 94.5, (160, True): 97.0, (120, False): 93.7, (160, False): 94.8}
MOST_OVERSOLD = 0.25


def runs_of(part: str, usual: Run) -> list[Run]:
    if part == "hurdles":
        return [usual._replace(name="hurdles once a day", daily_hurdles=True)]
    return [usual, usual._replace(overbooks=False)]


def misses(outcome: Outcome) -> Iterator[str]:
    run = outcome.run
    where = f"{run.name}, {run.rooms} rooms{', overbooked' * run.overbooks}"
    if target := TARGETS.get((run.rooms, run.overbooks)):
        if outcome.share < target:
            yield f"{where}: under {target}%"
        if outcome.oversold >= MOST_OVERSOLD:
            yield f"{where}: {MOST_OVERSOLD}% or more oversold"
    if outcome.trails:
        yield f"{where}: behind first come"


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--rooms", type=click.IntRange(1), multiple=True, help="May repeat.")
@click.option("--part", type=click.Choice(list(ROOMS)), default="capacities")
def main(data: Path, rooms: tuple[int, ...], part: str) -> None:
    histories = {file.name: as_history(read_stays(file)) for file in data_files(data)}
    runs = [
        run
        for name, history in histories.items()
        for each in rooms or ROOMS[part]
        for run in runs_of(part, Run(name, history, DATES, each, overbooks=True))
    ]
    outcomes = list(outcomes_of(runs))
    if part == "capacities" and (missed := [miss for outcome in outcomes for miss in misses(outcome)]):
        raise click.ClickException("\n".join(missed))


if __name__ == "__main__":
    main()
