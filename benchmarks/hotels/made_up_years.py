"""The live backtest of the default policy on made-up city hotels whose next year is not like the last.

    python -m benchmarks.hotels.made_up_years [--seed 0] [--part hotels|level|sold-out]

`hotels` sells each with few rooms and overbooking, and with many and none. It fails if one trails first come.
`level` sells the rising and the falling hotel, with few rooms, without learning the level of demand.
`sold-out` sells the steady hotel from a history that lacks those it turned away, with and without the
correction for that.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta
from heapq import heappop, heappush

import click

from app.backtest.replay import IN_A_REPLAY
from app.forecast.learning.learner import Learning
from benchmarks.hotels.live_runs import Run, outcomes_of
from benchmarks.hotels.made_up_hotels import AS_OF, HOTELS, WINDOW, city_hotel
from benchmarks.hotels.stays import Stay, as_history

FEW_ROOMS, MANY_ROOMS = 140, 200
DATES = AS_OF, *WINDOW


def as_sold(stays: Iterable[Stay], rooms: int) -> Iterator[Stay]:
    """Without those that found the hotel full, except inside the window."""
    standing, leaving = Counter(), []
    for stay in sorted(stays, key=lambda stay: stay.booked_at):
        nights = [stay.arrival + timedelta(night) for night in range(stay.nights)]
        if stay.arrival >= WINDOW[0]:
            yield stay
            continue
        while leaving and leaving[0][0] < stay.booked_at:
            standing.subtract(heappop(leaving)[1])
        if all(standing[night] < rooms for night in nights):
            standing.update(nights)
            if stay.cancelled_at:
                heappush(leaving, (stay.cancelled_at, nights))
            yield stay


@click.command(help=__doc__)
@click.option("--seed", type=click.IntRange(0), default=0)
@click.option("--part", type=click.Choice(["hotels", "level", "sold-out"]), default="hotels")
def main(seed: int, part: str) -> None:
    if part == "sold-out":
        history = as_history(as_sold(city_hotel(HOTELS["steady"], seed), FEW_ROOMS))
        kinds = {"corrected": Learning(), "not corrected": Learning(sold_out=False)}
        list(outcomes_of([Run(name, history, DATES, FEW_ROOMS, False, each) for name, each in kinds.items()]))
        return
    histories = {name: as_history(city_hotel(hotel, seed)) for name, hotel in HOTELS.items()}
    if part == "level":
        learning, names = replace(IN_A_REPLAY, level=False), ("both rise", "both fall")
        list(outcomes_of([Run(name, histories[name], DATES, FEW_ROOMS, True, learning) for name in names]))
        return
    runs = [
        Run(name, history, DATES, rooms, overbooks=rooms == FEW_ROOMS)
        for name, history in histories.items()
        for rooms in (FEW_ROOMS, MANY_ROOMS)
    ]
    if behind := [outcome.run.name for outcome in outcomes_of(runs) if outcome.trails]:
        raise click.ClickException(f"behind first come: {', '.join(behind)}")


if __name__ == "__main__":
    main()
