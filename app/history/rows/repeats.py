"""Decides what rows with the same reference are: the rooms or seats of a booking, or the booking again.

Rows without a reference are never taken for repeats, since two guests may well book the same.
"""

from typing import get_args

import numpy as np

from app.engine.arrays import Floats, Indices
from app.history.bookings import Mask
from app.history.columns.groups import Groups, changes
from app.history.errors import HistoryError, quoted
from app.history.options import Repeats
from app.history.rows.draft import Draft
from app.history.rows.quantities import make_single

# The thresholds in this file are judgements. Up to this share of the rows may be unclear, and they count as
# rooms with a warning.
_FEW = 0.01
# An extra seldom costs more than this share of the stay, and another room seldom less.
_EXTRA_SHARE = 0.3
_MOST = 0.8
_ADVICE = (
    "set `repeats` to units if each is another room or seat, to versions if only the last counts, to "
    "nights if each is a night, to extras if only the dearest is the stay, or to instalments if their "
    "amounts add up to its price"
)


def leave_out_copies(draft: Draft, nights: Floats | None) -> None:
    """Leave out rows that repeat an earlier one exactly, as happens when overlapping exports are joined."""
    at = draft.sharing()
    if not at.size or draft.options.repeats == "units":
        return
    places = _places(draft, at, nights)
    copies = places > Groups(draft.reference[at], draft.digests[at]).min(places)
    if entry := draft.rows.leave_out(
        draft.mask(at[copies]), "it is a copy of an earlier row", draft.columns["reference"]
    ):
        draft.warn(
            f"{entry.rows:,} rows are copies of earlier ones. If each is another room or seat, set "
            "`repeats` to units."
        )


def settle_repeats(draft: Draft) -> None:
    at = draft.sharing()
    if not at.size:
        return
    told = draft.options.repeats
    if told is None:
        _spread_counts(draft, at)
        # Several rows for one room are its guests, or its versions.
        named = at[draft.unit[at] > 0]
        rooms = Groups(draft.reference[named], draft.unit[named], draft.types()[named])
        if _keep_one(draft, named, _overlapping(draft, named, rooms), "versions"):
            _say(draft, named, "versions", "as they name the same room or seat")
        at = draft.sharing()
        if at.size:
            _judge(draft, at)
    else:
        if told == "units":
            _spread_counts(draft, at)
        elif told in ("versions", "extras"):
            _keep_one(draft, at, Groups(draft.reference[at]), told)
        draft.rows.report.repeats = told


def _judge(draft: Draft, at: Indices) -> None:
    """Decide whether each booking's rows are versions or units, and refuse the file if that is unclear."""
    bookings = Groups(draft.reference[at])
    stands, amount, types = draft.stands[at], draft.amount[at], draft.types()[at]
    places = _places(draft, at)
    modified = draft.dates.get("modified_at", np.zeros(draft.size))[at]

    def all_differ(values: Floats | Indices) -> Mask:
        return ~bookings.any(Groups(bookings.ids, np.nan_to_num(values)).size > 1)

    are_named = all_differ(draft.unit[at]) & ~bookings.any(draft.unit[at] == 0)
    are_mixed = bookings.varies(types)
    are_apart = all_differ(places)
    are_successive = all_differ(_overlapping(draft, at, bookings).ids)
    are_copies = ~bookings.varies(np.unique(draft.digests[at], return_inverse=True)[1])
    is_logged = bookings.varies(draft.changed[at]) | (all_differ(modified) & ~are_named & ~are_mixed)
    is_logged |= are_apart & bookings.varies(stands) & ~are_named & ~are_mixed & ~are_successive
    shows_units = (are_named | are_mixed) & ~is_logged
    counts_units = bool((draft.quantity[draft.rows.kept] > 1).any())
    undecided = ~is_logged & ~shows_units & ~are_successive

    versions = is_logged.copy()
    lopsided = (bookings.min(amount) < _EXTRA_SHARE * bookings.max(amount)) & (bookings.min(amount) > 0)
    if not draft.choice.is_stays:
        versions |= undecided & are_copies & counts_units
    elif np.mean(lopsided & ~are_named & ~are_successive & ~is_logged) > _MOST:
        _ask(draft, at[lopsided])
    elif not shows_units.any():
        # A file that counts rooms in a column has no need of the very same row again for them.
        versions |= undecided & are_copies & (counts_units or "quantity" in draft.columns)
        prices_differ = bookings.varies(amount) & ~bookings.varies(stands) & ~bookings.varies(draft.day[at])
        if counts_units or not (undecided & ~versions & prices_differ & ~are_apart).any():
            _ask(draft, at[undecided & ~versions])
    if _keep_one(draft, at[versions], Groups(draft.reference[at[versions]]), "versions"):
        _say(draft, at[versions], "versions", "of which only the last counts")
    if not versions.all():
        draft.rows.report.repeats = "units"
        if (undecided & ~versions).any() or not (shows_units.any() or are_successive[~versions].all()):
            _say(draft, at[~versions], "units", "each another room or seat")


def _places(draft: Draft, at: Indices, nights: Floats | None = None) -> Indices:
    """Number the places where each booking's rows stand together, whichever date it is sorted by."""
    kept = np.flatnonzero(draft.rows.kept)
    order = at[np.argsort(draft.reference[at], kind="stable")]
    moved = np.ones(at.size, dtype=bool)
    for dates in (draft.reference, draft.day, draft.day + draft.nights, np.floor(draft.booked_at), nights):
        if dates is not None:
            runs = np.zeros(draft.size, dtype=np.int64)
            runs[kept] = np.cumsum(changes(dates[kept]))
            moved &= changes(runs[order])
    places = np.zeros(draft.size, dtype=np.int64)
    places[order] = np.cumsum(moved | changes(draft.reference[order]))
    return places[at]


def _overlapping(draft: Draft, at: Indices, groups: Groups) -> Groups:
    """Split the groups wherever one row's days are over before the next row's begin."""
    order = np.lexsort((draft.day[at], groups.ids))
    starts, ends = draft.day[at][order], (draft.day + draft.nights)[at][order]
    ids = np.empty(at.size, dtype=np.int64)
    ids[order] = np.cumsum(changes(groups.ids[order]) | (starts >= np.roll(ends, 1)))
    return Groups(ids)


def _spread_counts(draft: Draft, at: Indices) -> None:
    """Make each row one room, where a booking has a row for each room and each carries the whole count."""
    several = np.flatnonzero(draft.rows.kept & (draft.quantity > 1))
    bookings = Groups(draft.reference[at])
    as_many = at[(bookings.size == draft.quantity[at]) & ~bookings.varies(draft.quantity[at])]
    if as_many.size > _MOST * max(several.size, at.size):
        make_single(draft, draft.mask(as_many))
        draft.unit[as_many] = np.arange(as_many.size) + draft.unit.max() + 1


def _keep_one(draft: Draft, at: Indices, groups: Groups, repeats: Repeats) -> bool:
    """Keep only the dearest row or the last version of each group, and return whether any was left out."""
    if repeats == "extras":
        dropped = groups.rank(-np.nan_to_num(draft.amount[at])) > 0
        reason = "it is an extra of a booking on another row"
    else:
        modified = draft.dates.get("modified_at", np.full(draft.size, np.nan))[at]
        # Without a time of change, a booking is taken to be made, then changed, then cancelled.
        stage = np.where(draft.stands[at], draft.changed[at], 2)
        order = (np.nan_to_num(modified), stage, draft.amount[at] > 0)
        dropped = groups.rank(*order) < groups.size - 1
        reason = "another row has the same booking, or a later version of it"
        undated = (draft.cancelled_at[at] == -np.inf) & (groups.size > 1) & ~np.isnan(modified)
        draft.cancelled_at[at[undated]] = modified[undated]
        draft.booked_at[at] = groups.min(draft.booked_at[at])
    return draft.rows.leave_out(draft.mask(at[dropped]), reason, draft.columns["reference"]) is not None


def _example(draft: Draft, at: Indices) -> str:
    references = draft.reference[at]
    reference = references[np.argmax(np.bincount(references)[references] > 1)]
    first, second = draft.rows.lines[draft.reference == reference][:2]
    return f"{quoted(draft.references[reference])} on lines {first} and {second}"


def _say(draft: Draft, at: Indices, repeats: Repeats, how: str) -> None:
    draft.rows.report.repeats = repeats
    draft.warn(
        f"Rows with the same reference, such as {_example(draft, at)}, were read as {repeats}, {how}. If "
        f"that is wrong, {_ADVICE}."
    )


def _ask(draft: Draft, at: Indices) -> None:
    if at.size > _FEW * draft.rows.report.rows_used:
        raise HistoryError(
            f"{at.size:,} rows share their reference with another, such as {_example(draft, at)}. To say "
            f"what they are, {_ADVICE}.",
            "repeats",
            get_args(Repeats),
        )
