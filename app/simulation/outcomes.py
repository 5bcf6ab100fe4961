"""Outcomes record what happened on each path, before it is averaged."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats


class Outcomes(NamedTuple):
    """Arrays with a row for each path. From `revenues` on they have a column for each policy."""

    requests: Floats
    semi_fluid: Floats
    hindsight: Floats
    integer: Floats  # the optimum in whole requests, or NaN where it is not known
    revenues: Floats
    load_factors: Floats
    oversold: Floats
    cancellations: Floats
    no_shows: Floats

    @classmethod
    def join(cls, parts: Sequence["Outcomes"]) -> "Outcomes":
        return cls(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
