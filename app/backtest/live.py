"""The live backtest: a seller's past, replayed through a rolling session that learns every morning.

Every booking inside the window is offered, including those that were cancelled later. The session sees each
request as it comes, but learns the fate only of those it took. Bookings outside the window reach it as a
daily export would bring them.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from app.backtest.options import NOTICE_DAYS, BacktestOptions, BacktestResult, Earned, MonthEarned
from app.backtest.replay import BookingUses, Replay, Score, in_booking_order, require_days_of_booking
from app.engine.arrays import Floats, totals
from app.engine.ladders import Ladders
from app.forecast.options import MAX_WINDOW_DAYS
from app.forecast.report import ForecastReport
from app.forecast.seasons import YEAR
from app.history import HistoryError
from app.history.bookings import Bookings, Mask
from app.history.days import moment_of
from app.history.options import EARLIEST_DAY, LATEST_DAY
from app.importing.export_parser import ImportTime, parse_export
from app.importing.parsed_export import ParsedExport
from app.importing.references import is_made_up
from app.importing.session_terms import refusing_unfit_policy, terms_of
from app.importing.upgrades import warn_of_missing_ladder
from app.rolling.grid import Grid
from app.rolling.naming import Naming
from app.rolling.refreshing import learned_catalog, open_rolling, roll
from app.rolling.request_log import days_cancelled
from app.rolling.terms import MOST_DAYS_AHEAD, RollingTerms
from app.selling.definitions.definition import Policy, PolicyName
from app.selling.ledger import Changes

# A window that is not given is 52 whole weeks, so that every weekday counts equally.
USUAL_DAYS = 364
LONGEST_NOTICE_DAYS = MOST_DAYS_AHEAD - 1
# If first come takes this share of what was offered, there was nothing to choose. The share is a judgement.
NEARLY_ALL = 0.97


class LiveBacktest:
    """A history that has been read and is ready to be replayed.

    Each booking must have a reference of its own.
    """

    def __init__(self, terms: RollingTerms, bookings: Bookings, as_of: int, report: ForecastReport) -> None:
        assert terms.window
        self.terms, self.report = terms, report
        first, last = (day.toordinal() for day in terms.window)
        self.window = range(first, last + 1)
        bookings = in_booking_order(bookings)
        bookings = replace(bookings, cancelled_at=days_cancelled(bookings, np.inf))
        inside = (bookings.day >= first) & (bookings.day + bookings.nights <= last + 1)
        offered = bookings[
            inside & (bookings.nights <= terms.longest) & (bookings.value > 0) & ~bookings.is_block
        ]
        self.outside = bookings[~inside]
        """The bookings that are not wholly inside the window, which the session only learns from."""
        grid = Grid(Naming(terms), self.window, 1)
        pools, self._day_of_resource = grid.places()
        self.replay = Replay(
            offered,
            BookingUses(*grid.uses(offered.item, offered.day - first, offered.nights)),
            capacity=np.array(list(terms.capacity.values()), dtype=float)[pools],
            days=range(as_of, last + 1),
            zone=terms.zone,
            ladders=Ladders(pools.size, grid.ladders()),
            oversale_cost=terms.overbooking.cost if terms.overbooking else 0.0,
        )

    def under(self, policy: PolicyName, day_done: Callable[[], None] | None = None) -> Mask:
        """Return the bookings that the policy takes. Raise HistoryError if it cannot sell such a session."""
        if policy == "first_come":
            return self.replay.first_come()
        with refusing_unfit_policy():
            return self.replay.taken_by(RollingSeller(self, Policy(name=policy)), day_done)

    def result(self, taken: Mapping[PolicyName, Mask]) -> BacktestResult:
        """Score what `under` returned for each policy. `taken` must include `first_come`."""
        replay, hindsight = self.replay, self.replay.hindsight()
        warnings = list(self.report.warnings)
        if taken["first_come"].mean() >= NEARLY_ALL:
            warnings.append(
                "Nearly every booking fits, so there was little to choose. A history lacks the guests who "
                "were turned away: to see what choosing earns, try a lower `capacity`."
            )
        return BacktestResult(
            first_day=date.fromordinal(self.window.start),
            last_day=date.fromordinal(self.window[-1]),
            as_of=date.fromordinal(replay.days.start),
            offered=len(replay.offered),
            offered_before=int(replay.is_early.sum()),
            actual=round(replay.actual(), 2),
            hindsight=round(hindsight, 2),
            policies=[self._earned(policy, each, hindsight) for policy, each in taken.items()],
            warnings=warnings,
        )

    def decisions(self, taken: Mapping[PolicyName, Mask]) -> Iterator[tuple[str, str, str]]:
        """Yield a header, and then each policy's decisions in the order the bookings were made."""
        yield "reference", "policy", "decision"
        for policy, accepted in taken.items():
            for reference, is_accepted in zip(self.replay.offered.reference, accepted.tolist(), strict=True):
                yield reference, policy, "accept" if is_accepted else "reject"

    def revenue_by_day(self, score: Score) -> Floats:
        """Return the revenue of each day of the window. A stay's amount is spread over its nights."""
        return totals(self._day_of_resource, score.by_resource)

    def _earned(self, policy: PolicyName, taken: Mask, hindsight: float) -> Earned:
        score, capacity = self.replay.score(taken), float(self.replay.capacity.sum())
        actual = self.replay.actual()
        days = [date.fromordinal(day).isoformat()[:7] for day in self.window]
        months, positions = np.unique(days, return_inverse=True)
        by_month = zip(
            months.tolist(), totals(positions, self.revenue_by_day(score)).round(2).tolist(), strict=True
        )
        return Earned(
            policy=policy,
            revenue=round(score.revenue, 2),
            share=score.revenue / hindsight if hindsight else 1.0,
            share_of_actual=score.revenue / actual if actual else 1.0,
            accepted=score.accepted,
            oversold=score.oversold,
            oversold_share=score.oversold / score.used if score.used else 0.0,
            load_factor=(score.used - score.oversold) / capacity if capacity else 0.0,
            by_month=[MonthEarned(month=month, revenue=revenue) for month, revenue in by_month],
        )


class RollingSeller:
    """A rolling session that is refreshed every morning, by the code that the service runs."""

    def __init__(self, backtest: LiveBacktest, policy: Policy) -> None:
        replay = backtest.replay
        self.terms = backtest.terms.model_copy(update={"policy": policy})
        self.naming = Naming(self.terms)
        self._outside, self._opens = backtest.outside, replay.days.start
        known = _joined(replace(replay.offered, sold=replay.taken_early()), self._outside)
        self.session, _, self._log = open_rolling(
            self.terms, known, self._opens, moment_of(self._opens, replay.zone)
        )

    def start_day(self, today: int) -> None:
        """Add yesterday's queries and yesterday's export to the request log, and learn from it again."""
        session, outside, zone = self.session, self._outside, self.terms.zone
        if today > self._opens:
            queries = [*session.changes.new_queries.values(), *session.changes.changed_queries.values()]
            news = outside[(np.floor(outside.booked_at) == today - 1) | (outside.cancelled_at == today - 1)]
            log = self._log.with_queries(queries, self.naming, zone).with_history(news, today)
            self._log = log.tidied(today)
            roll(session, learned_catalog(self.terms, self._log, today), self._log, moment_of(today, zone))
        session.changes = Changes()

    def product_id(self, item: int, day: int, nights: int) -> str:
        return self.naming.product_id(item, day, nights)


def read_history(
    history: bytes, options: BacktestOptions, network: bytes | None
) -> tuple[RollingTerms, ParsedExport, range, ForecastReport]:
    """Return the terms, the bookings and the days that a backtest covers, with the report of reading them."""
    if options.mode == "price":
        raise HistoryError(
            "Bookings cannot show what other prices would have sold, so `mode` is accept.", "mode"
        )
    report, days = ForecastReport(), USUAL_DAYS
    if options.first_day and options.last_day:
        days = len(_checked(options.first_day.toordinal(), options.last_day.toordinal()))
    if "days_ahead" in options.model_fields_set and options.days_ahead < days:
        report.warn("A backtest has its whole window on sale, so `days_ahead` does not apply to it.")
    terms = terms_of(
        options.model_copy(update={"days_ahead": days}), network, options.today.toordinal(), report
    )
    # No row is too old or too new for a replay.
    first, last = EARLIEST_DAY.toordinal(), moment_of(LATEST_DAY.toordinal(), terms.zone)
    export = parse_export(history, terms, terms.reading, ImportTime(last, first), report)
    require_days_of_booking(export.bookings)
    return terms, export, _window(options, export), report


def prepare(history: bytes, options: BacktestOptions, network: bytes | None = None) -> LiveBacktest:
    """Read a history for a live backtest. Raise HistoryError if it or the options allow none."""
    terms, export, window, report = read_history(history, options, network)
    as_of = options.as_of.toordinal() if options.as_of else window.start - NOTICE_DAYS
    if not window.start - LONGEST_NOTICE_DAYS <= as_of <= window[-1]:
        raise HistoryError(
            f"`as_of` must lie from {LONGEST_NOTICE_DAYS} days before `from` up to `to`.", "as_of"
        )
    dates = date.fromordinal(window.start), date.fromordinal(window[-1])
    terms = terms.model_copy(update={"window": dates, "days_ahead": MOST_DAYS_AHEAD, "replay": True})
    backtest = LiveBacktest(terms, _named_by_line(export), as_of, report)
    offered = backtest.replay.offered
    if not len(offered):
        raise HistoryError(f"No booking with an amount lies wholly inside {dates[0]} to {dates[1]}.", "from")
    warn_of_missing_ladder(export.bookings, terms, report)
    if (offered.day > export.exported_on + 1).mean() > 1 - NEARLY_ALL:
        report.warn(
            "The window is not over in this history. Guests who are still to come count as having come."
        )
    if export.bookings.day.min() > window.start - YEAR / 2:
        report.warn(
            "The history has under half a year before the window, so the session has little to go by."
        )
    return backtest


def _named_by_line(export: ParsedExport) -> Bookings:
    """Return the bookings, naming each that has no reference after its line in the seller's file."""
    references, parts = export.bookings.reference.copy(), Counter[int]()
    for row, line in enumerate(export.lines):
        if is_made_up(references[row]):
            parts[line] += 1
            references[row] = f"line-{line}" if parts[line] == 1 else f"line-{line}#{parts[line]}"
    return replace(export.bookings, reference=references)


def _joined(*parts: Bookings) -> Bookings:
    return Bookings(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})


def _window(options: BacktestOptions, export: ParsedExport) -> range:
    """Return the days to replay. An end that the options leave open comes from the history."""
    days = export.bookings.day
    if not days.size:
        raise HistoryError("The history has no bookings to replay.")
    last = options.last_day.toordinal() if options.last_day else int(min(days.max(), export.exported_on))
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
