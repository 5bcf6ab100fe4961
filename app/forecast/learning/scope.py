"""What a forecast is to cover."""

from collections.abc import Collection
from dataclasses import dataclass

from app.engine.arrays import Floats


@dataclass(frozen=True)
class ForecastScope:
    """The items, capacities and days that the learner is asked to forecast.

    An item is a room type or a network's product. A pool is a room type or a network's resource.
    """

    uses: Floats
    """How much of each pool one unit of each item takes for a night, by item and pool."""
    capacity: Floats
    """The units that each pool has on a night."""
    today: int
    """The first day to forecast, as an ordinal."""
    days: int
    """How many days to forecast."""
    longest: int
    """The nights of the longest stay that is sold."""
    has_hidden_demand: bool = True
    """Whether guests who found a past night full may be missing from the evidence, and may ask in future.

    This is false in a backtest, which has no guests beyond those in its file.
    """
    is_one_house: bool = False
    """Whether the pools are the room types of one house, which is then forecast as a whole and shared out."""
    constraints: Floats | None = None
    """Which pools share each limit, as ones and zeros by limit and pool. By default each pool has its own.

    A limit is the sum of its pools' capacities. A pool is sold out when any limit that it shares is reached.
    """
    ignored_days: Collection[int] = ()
    """The ordinals of days from which nothing is to be learned, such as a closure or a one-off event."""
