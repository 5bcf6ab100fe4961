"""The classes of length in which stays are pooled, because most lengths are too rare to learn from alone."""

import numpy as np

from app.engine.arrays import Indices

# Each class starts at one of these numbers of nights. They are a judgement: one night, a short break, most of
# a week, exactly a week, and anything longer.
LENGTH_CLASSES = np.array([1, 2, 4, 7, 8])


def length_class(nights: Indices) -> Indices:
    return np.searchsorted(LENGTH_CLASSES, nights, side="right") - 1
