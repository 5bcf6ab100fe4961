"""The live backtest of the default policy on made-up city hotels whose next year is not like the last.

    python -m benchmarks.hotels.made_up_years [--seed 0] [--hotel NAME]

Each is sold with few rooms and overbooking, and with many and none. It fails if one trails first come.
"""

import click

from benchmarks.hotels.live_runs import Run, outcomes_of
from benchmarks.hotels.made_up_hotels import AS_OF, HOTELS, WINDOW, city_hotel
from benchmarks.hotels.stays import as_history

FEW_ROOMS, MANY_ROOMS = 140, 200
DATES = AS_OF, *WINDOW


@click.command(help=__doc__)
@click.option("--seed", type=click.IntRange(0), default=0)
@click.option("--hotel", "names", type=click.Choice(list(HOTELS)), multiple=True, default=list(HOTELS))
def main(seed: int, names: tuple[str, ...]) -> None:
    histories = {name: as_history(city_hotel(HOTELS[name], seed)) for name in names}
    runs = [
        Run(name, history, DATES, rooms, overbooks=rooms == FEW_ROOMS)
        for name, history in histories.items()
        for rooms in (FEW_ROOMS, MANY_ROOMS)
    ]
    if behind := [outcome.run.name for outcome in outcomes_of(runs) if outcome.trails]:
        raise click.ClickException(f"behind first come: {', '.join(behind)}")


if __name__ == "__main__":
    main()
