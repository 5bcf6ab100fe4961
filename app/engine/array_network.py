"""A network by clock that is made from its arrays alone, and in which a few products can be replaced."""

import threading
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import NDArray

from app.engine.arrays import Floats, Indices, Records
from app.engine.curves import NO_BELL
from app.engine.demand import SPAN, ClockDemand
from app.engine.network import Clock, Mode, Network, Product, Span

Array = NDArray[Any]

SPARE_SHARE = 0.05  # of room after the curves, for those that edits add


def spans_of(network: Network) -> Records:
    """Of a network by clock, in the order of its products."""
    rows = (
        (span.start, span.end, span.requests, network.stream_at(index, span.start))
        for index, product in enumerate(network.products)
        for span in cast(Sequence[Span], product.demand)
    )
    return np.fromiter(rows, SPAN)


class Arrays(NamedTuple):
    """Named as in Network. Product j has spans[span_start[j]:span_start[j + 1]], in order of stream."""

    use_start: Indices
    use_resource: Indices
    use_amount: Floats
    stream_start: Indices
    stream_curve: Indices
    shapes: Records
    knots: Records
    span_start: Indices
    spans: Records

    @classmethod
    def of(cls, network: Network) -> Self:
        spans = spans_of(network)
        return cls(
            *(network.use_start, network.use_resource, network.use_amount),
            *(network.stream_start, network.stream_curve, network.shapes, network.knots),
            _starts(
                np.array([len(cast(Sequence[Span], each.demand)) for each in network.products], np.int64)
            ),
            spans[np.argsort(spans["stream"], kind="stable")],
        )

    def without_unused_curves(self) -> Self:
        used, stream_curve = np.unique(self.stream_curve, return_inverse=True)
        shapes = self.shapes[used]
        lengths = shapes["last"] - shapes["first"] + 1
        shifts = _starts(lengths)[:-1] - shapes["first"]
        knots = self.knots[np.arange(lengths.sum()) - np.repeat(shifts, lengths)]
        return self._replace(stream_curve=stream_curve, shapes=_shifted(shapes, shifts), knots=knots)


class ArrayNetwork(Network):
    """Its owner sets `products`, which few callers read, to a sequence that makes each when it is asked."""

    def __init__(self, mode: Mode, resource_count: int, arrays: Arrays, horizon: Clock, tick: float) -> None:
        super().__init__(mode, resource_count, (), horizon, tick)
        self._shapes, self._knots = _Growing(arrays.shapes), _Growing(arrays.knots)
        self._take(arrays._replace(shapes=self._shapes.rows, knots=self._knots.rows), has_new_uses=True)

    def with_products(self, products: Mapping[int, Product]) -> Self:
        """By index. One that is there keeps its uses; new ones follow the last without a gap.

        Curves that fall out of use stay where they are, so that the others need not be numbered again.
        """
        places = sorted(products)
        few = Network(self.mode, self.resource_count, [products[each] for each in places], self.horizon)
        old, new = self.arrays, Arrays.of(few)
        twin, arrays, has_new_uses = copy(self), old, places[-1] >= self.product_count
        if has_new_uses:
            uses = Splice(old.use_start, new.use_start, places)
            arrays = arrays._replace(
                use_start=uses.starts,
                use_resource=uses.apply(old.use_resource, new.use_resource),
                use_amount=uses.apply(old.use_amount, new.use_amount),
            )
        streams = Splice(old.stream_start, new.stream_start, places)
        twin._shapes = self._shapes.followed_by(_shifted(new.shapes, len(old.knots)))
        twin._knots = self._knots.followed_by(new.knots)
        arrays = arrays._replace(
            stream_start=streams.starts,
            stream_curve=streams.apply(old.stream_curve, new.stream_curve + len(old.shapes)),
            shapes=twin._shapes.rows,
            knots=twin._knots.rows,
        )
        splice = Splice(old.span_start, new.span_start, places)
        spans = splice.apply(old.spans, new.spans)
        for is_new, first, end, place in splice.runs:
            if shift := streams.starts.item(place) - (new if is_new else old).stream_start.item(first):
                spans["stream"][splice.starts[place] : splice.starts[place + end - first]] += shift
        twin._take(arrays._replace(span_start=splice.starts, spans=spans), has_new_uses)
        return twin

    def stream_at(self, product: int, time: float) -> int:
        first, span_start = self.stream_start.item(product), self.arrays.span_start
        if self.stream_start.item(product + 1) > first + 1:
            spans = self.arrays.spans[span_start.item(product) : span_start.item(product + 1)]
            for start, end, _, stream in spans.tolist():
                if start <= time < end:
                    return int(stream)
        return int(first)

    def rivals_of(self, product: int) -> list[int]:
        """The products with exactly its uses, itself among them."""
        own = self.uses_of(product)
        if own.start == own.stop:
            return [product]
        (start, uses), first = self.uses_by_resource, self.use_resource.item(own.start)
        others = self.use_product[uses[start[first] : start[first + 1]]]
        others = others[self.use_start[others + 1] - self.use_start[others] == own.stop - own.start]
        theirs = self.use_start[others, None] + np.arange(own.stop - own.start)
        is_same = (self.use_resource[theirs] == self.use_resource[own]) & (
            self.use_amount[theirs] == self.use_amount[own]
        )
        return list(others[is_same.all(axis=1)].tolist())

    def _take(self, arrays: Arrays, has_new_uses: bool) -> None:
        self.arrays, self.product_count = arrays, len(arrays.use_start) - 1
        if has_new_uses:
            self._set_uses(arrays.use_start, arrays.use_resource, arrays.use_amount)
        self._set_streams(arrays.stream_start, arrays.stream_curve, arrays.shapes, arrays.knots)
        self.demand = ClockDemand(arrays.spans, self.stream_count, cast(Clock, self.horizon).seconds)


class _Growing:
    """Rows that never change, with room behind them. The first to add rows takes it; any other copies."""

    def __init__(self, *parts: Array) -> None:
        count = sum(map(len, parts))
        self._buffer = np.empty(count + int(count * SPARE_SHARE), parts[0].dtype)
        self.rows = self._buffer[:count]
        np.concatenate([part.view(np.uint8) for part in parts], out=self.rows.view(np.uint8))
        self._taken = threading.Lock()

    def followed_by(self, more: Array) -> "_Growing":
        count = len(self.rows) + len(more)
        if count > len(self._buffer) or not self._taken.acquire(blocking=False):
            return _Growing(self.rows, more)
        longer = copy(self)
        longer.rows, longer._taken = self._buffer[:count], threading.Lock()
        longer.rows[len(self.rows) :] = more
        return longer


class _Run(NamedTuple):
    """The old or the new products first:end, which come to stand from `place` on."""

    is_new: bool
    first: int
    end: int
    place: int


class Splice:
    """Puts the rows of a few new products in the place of the old ones', in arrays that go by `starts`."""

    def __init__(self, old_starts: Indices, new_starts: Indices, places: Sequence[int]) -> None:
        self._starts = old_starts, new_starts
        self.runs: list[_Run] = []
        count, following = len(old_starts) - 1, 0
        for number, place in enumerate([*places, None]):
            end = count if place is None else min(place, count)
            if following < end:
                self.runs.append(_Run(False, following, end, following))
            if place is not None:
                self.runs.append(_Run(True, number, number + 1, place))
                following = place + 1
        lengths = [np.diff(self._starts[run.is_new][run.first : run.end + 1]) for run in self.runs]
        self.starts = _starts(np.concatenate(lengths))

    def apply(self, old: Array, new: Array) -> Array:
        return _joined(
            (old, new)[is_new][self._starts[is_new].item(first) : self._starts[is_new].item(end)]
            for is_new, first, end, _ in self.runs
        )


def _shifted(shapes: Records, shifts: Indices | int) -> Records:
    """In place, for knots that have moved."""
    shapes["bell"] += shifts * (shapes["bell"] != NO_BELL)
    shapes["first"] += shifts
    shapes["last"] += shifts
    return shapes


def _joined(parts: Iterable[Array]) -> Array:
    """As bytes, since numpy copies records field by field."""
    listed = list(parts)
    return np.concatenate([part.view(np.uint8) for part in listed]).view(listed[0].dtype)


def _starts(lengths: Indices) -> Indices:
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)
