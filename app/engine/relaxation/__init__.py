"""This package solves the ex-ante relaxation.

    maximise  sum_s d_s R_s(q_s)   subject to   sum_s d_s a_is q_s <= c_i   and   0 <= q_s <= 1

Stream s has d_s requests to come, the revenue curve R_s and the share q_s, and a sale uses a_is of
resource i, which has c_i left. The constraints' duals are the bid prices.

`problem.py` defines the words that the other modules use, and `newton.py` is the main loop.
"""

from app.engine.relaxation.solution import Solution, Status
from app.engine.relaxation.solver import Relaxation

__all__ = ["Relaxation", "Solution", "Status"]
