"""Years of the live backtest, side by side, as `bidprice backtest --live` runs them."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from typing import NamedTuple

import numpy as np

from app.backtest.live import RollingSeller, prepare
from app.backtest.options import BacktestOptions
from app.backtest.replay import Replay
from app.history.bookings import Mask
from app.selling.definitions.definition import Policy
from benchmarks.hotels.daily_hurdles import DailyHurdleSeller
from benchmarks.hotels.stays import LONGEST_STAY

OVERBOOKING = {"oversale_cost": 400, "overbooking_limit": 0.5}
MOST_BEHIND = 0.3  # points, against first come


class Run(NamedTuple):
    name: str
    history: bytes
    dates: tuple[date, date, date]  # as of, first night, last night
    rooms: int
    overbooks: bool
    daily_hurdles: bool = False


class Outcome(NamedTuple):
    """What a run earned. `share` and `first_come` are in per cent of hindsight."""

    run: Run
    share: float
    first_come: float
    quarters: list[float]  # the gain over first come, in per cent of what that earned in the quarter
    oversold: float  # in per cent of the room nights used
    empty: tuple[float, float]  # as `empty_rooms` has them

    @property
    def trails(self) -> bool:
        return min(self.share - self.first_come, *self.quarters) < -MOST_BEHIND

    def __str__(self) -> str:
        run, quarters = self.run, " ".join(f"{gain:+5.1f}" for gain in self.quarters)
        return (
            f"{run.name:28} {run.rooms:3} rooms {'overbooked' if run.overbooks else 'within':10} "
            f"{self.share:6.2f}%  first come {self.first_come:6.2f}%  by quarter {quarters}  "
            f"oversold {self.oversold:.2f}%  empty {self.empty[0]:.1f}%, upper quartile {self.empty[1]:.1f}%"
        )


def empty_rooms(replay: Replay, taken: Mask) -> tuple[float, float]:
    """Return the mean and the upper quartile of the per cent of rooms that stayed empty.

    Only the nights count that could have filled, and on which a guest who would have come was refused.
    """
    used, asked = replay.used(taken), replay.used(np.ones_like(taken))
    empty = 100 * (1 - used / replay.capacity).clip(0)[(asked >= replay.capacity) & (asked > used)]
    return (float(empty.mean()), float(np.quantile(empty, 0.75))) if empty.size else (0.0, 0.0)


def outcome_of(run: Run) -> Outcome:
    given = dict(zip(("as_of", "from", "to"), run.dates, strict=True))
    given |= {"capacity": run.rooms, "max_nights": LONGEST_STAY, **(OVERBOOKING if run.overbooks else {})}
    backtest = prepare(run.history, BacktestOptions.model_validate(given))
    replay, seller = backtest.replay, DailyHurdleSeller if run.daily_hurdles else RollingSeller
    taken = replay.taken_by(seller(backtest, Policy()))
    ours = replay.score(taken)
    first_come, hindsight = replay.score(replay.first_come()), replay.hindsight()
    earned, usual = (
        [part.sum() for part in np.array_split(backtest.revenue_by_day(each), 4)]
        for each in (ours, first_come)
    )
    return Outcome(
        run._replace(history=b""),
        100 * ours.revenue / hindsight,
        100 * first_come.revenue / hindsight,
        (100 * (np.divide(earned, usual) - 1)).tolist(),
        100 * ours.oversold / ours.used,
        empty_rooms(replay, taken),
    )


def outcomes_of(runs: Sequence[Run]) -> Iterator[Outcome]:
    """Run on every core, and print each outcome as it comes."""
    with ProcessPoolExecutor(min(os.cpu_count() or 1, len(runs))) as pool:
        for outcome in pool.map(outcome_of, runs):
            print(outcome, flush=True)
            yield outcome
