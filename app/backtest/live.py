"""From a seller's files to what each policy would have earned."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from app.backtest.options import NOTICE_DAYS, BacktestOptions, BacktestResult, Earned, MonthEarned
from app.backtest.replay import Replay
from app.engine.arrays import totals
from app.forecast.options import MAX_WINDOW_DAYS
from app.forecast.report import ForecastReport
from app.forecast.trends import YEAR
from app.history import HistoryError
from app.history.bookings import Bookings, Mask
from app.history.days import moment_of
from app.history.options import EARLIEST_DAY, LATEST_DAY
from app.importing.export import Export
from app.importing.reading import read_export, terms_of
from app.importing.references import is_made_up
from app.rolling.terms import MOST_DAYS_AHEAD
from app.selling.definitions.definition import Policy, PolicyName
from app.selling.errors import InvalidInput

USUAL_DAYS = 364
LONGEST_NOTICE_DAYS = MOST_DAYS_AHEAD - 1
# If first come takes this much of what was offered, there was nothing to choose.
NEARLY_ALL = 0.97


@dataclass(frozen=True)
class LiveBacktest:
    """A history that has been read, and is ready to be replayed."""

    replay: Replay
    report: ForecastReport

    def under(self, policy: PolicyName, day_done: Callable[[], None] | None = None) -> Mask:
        """Which bookings it takes. Raises HistoryError if the policy cannot sell such a session."""
        if policy == "first_come":
            return self.replay.first_come()
        try:
            return self.replay.under(Policy(name=policy), day_done=day_done)
        except InvalidInput as error:
            if error.faults[0].path[:1] != ("policy",):
                raise
            raise HistoryError(
                f"`policy` cannot sell this session: {error.faults[0].detail}.", "policy"
            ) from None

    def result(self, taken: Mapping[PolicyName, Mask]) -> BacktestResult:
        """`taken` is what `under` answered, for first come too."""
        replay, hindsight = self.replay, self.replay.hindsight()
        warnings = list(self.report.warnings)
        if taken["first_come"].mean() >= NEARLY_ALL:
            warnings.append(
                "Nearly every booking fits, so there was little to choose. A history lacks the guests who "
                "were turned away: to see what choosing earns, try a lower `capacity`."
            )
        return BacktestResult(
            first_day=date.fromordinal(replay.window.start),
            last_day=date.fromordinal(replay.window[-1]),
            as_of=date.fromordinal(replay.days.start),
            offered=len(replay.offered),
            offered_before=int((replay.offered.booked_at < replay.days.start).sum()),
            hindsight=round(hindsight, 2),
            policies=[self._earned(policy, each, hindsight) for policy, each in taken.items()],
            warnings=warnings,
        )

    def decisions(self, taken: Mapping[PolicyName, Mask]) -> Iterator[tuple[str, str, str]]:
        """A table with its header, in the order the bookings were made."""
        yield "reference", "policy", "decision"
        for policy, accepted in taken.items():
            for reference, is_accepted in zip(self.replay.offered.reference, accepted.tolist(), strict=True):
                yield reference, policy, "accept" if is_accepted else "reject"

    def _earned(self, policy: PolicyName, taken: Mask, hindsight: float) -> Earned:
        score, capacity = self.replay.score(taken), float(self.replay.capacity.sum())
        days = [date.fromordinal(day).isoformat()[:7] for day in self.replay.window]
        months, positions = np.unique(days, return_inverse=True)
        by_month = zip(months.tolist(), totals(positions, score.by_day).round(2).tolist(), strict=True)
        return Earned(
            policy=policy,
            revenue=round(score.revenue, 2),
            share=score.revenue / hindsight if hindsight else 1.0,
            accepted=score.accepted,
            oversold=score.oversold,
            oversold_share=score.oversold / score.used if score.used else 0.0,
            load_factor=(score.used - score.oversold) / capacity if capacity else 0.0,
            by_month=[MonthEarned(month=month, revenue=revenue) for month, revenue in by_month],
        )


def prepare(history: bytes, options: BacktestOptions, network: bytes | None = None) -> LiveBacktest:
    """Raises HistoryError."""
    if options.mode == "price":
        raise HistoryError(
            "Bookings cannot show what other prices would have sold, so `mode` is accept.", "mode"
        )
    report, days = ForecastReport(), USUAL_DAYS
    if options.first_day and options.last_day:
        days = len(_checked(options.first_day.toordinal(), options.last_day.toordinal()))
    terms = terms_of(
        options.model_copy(update={"days_ahead": days}), network, options.today.toordinal(), report
    )
    # No row is too old or too new for a replay.
    first, last = EARLIEST_DAY.toordinal(), moment_of(LATEST_DAY.toordinal(), terms.zone)
    export = read_export(history, terms, terms.reading, first, math.inf, last, report)
    window = _window(options, export)
    as_of = options.as_of.toordinal() if options.as_of else window.start - NOTICE_DAYS
    if not window.start - LONGEST_NOTICE_DAYS <= as_of <= window[-1]:
        raise HistoryError(
            f"`as_of` must lie from {LONGEST_NOTICE_DAYS} days before `from` up to `to`.", "as_of"
        )
    dates = date.fromordinal(window.start), date.fromordinal(window[-1])
    terms = terms.model_copy(update={"window": dates, "days_ahead": MOST_DAYS_AHEAD, "replay": True})
    replay = Replay(terms, _named_by_line(export), date.fromordinal(as_of))
    if not len(replay.offered):
        raise HistoryError(f"No booking with an amount lies wholly inside {dates[0]} to {dates[1]}.", "from")
    if (replay.offered.day > export.made + 1).mean() > 1 - NEARLY_ALL:
        report.warn(
            "The window is not over in this history. Guests who are still to come count as having come."
        )
    if export.bookings.day.min() > window.start - YEAR / 2:
        report.warn(
            "The history has under half a year before the window, so the session has little to go by."
        )
    return LiveBacktest(replay, report)


def _named_by_line(export: Export) -> Bookings:
    """A row without a reference goes by its line, which the seller can find."""
    references, parts = export.bookings.reference.copy(), Counter[int]()
    for row, line in enumerate(export.lines):
        if is_made_up(references[row]):
            parts[line] += 1
            references[row] = f"line-{line}" if parts[line] == 1 else f"line-{line}#{parts[line]}"
    return replace(export.bookings, reference=references)


def _window(options: BacktestOptions, export: Export) -> range:
    days = export.bookings.day
    if not days.size:
        raise HistoryError("The history has no bookings to replay.")
    last = options.last_day.toordinal() if options.last_day else int(min(days.max(), export.made))
    if options.first_day is None:
        return _checked(min(max(last - USUAL_DAYS + 1, int(days.min())), last), last)
    first = options.first_day.toordinal()
    return _checked(first, last if options.last_day else min(last, first + USUAL_DAYS - 1))


def _checked(first: int, last: int) -> range:
    if last < first:
        raise HistoryError(f"`to` is {date.fromordinal(last)}, which is before `from`.", "to")
    if last - first >= MAX_WINDOW_DAYS:
        raise HistoryError(f"From `from` to `to` may be at most {MAX_WINDOW_DAYS} days.", "to")
    return range(first, last + 1)
