"""The limits that every rate keeps to, whatever the model would like."""

from typing import NamedTuple

# No night's rate is more than this many times both its neighbours', unless the seller gave its base rate or
# edited it. It is a judgement of what a manager would publish unread.
STEEPEST_PEAK = 1.6


class Rails(NamedTuple):
    """The settings of the same names in the calendar, with their defaults.

    The range and the move are judgements. The experiment's size was chosen in the simulated market.
    """

    lowest_multiple: float = 0.7
    highest_multiple: float = 1.5
    largest_move: float = 0.25
    keep_order: bool = True
    unit_cost: float = 0.0
    experiment: float = 0.08
