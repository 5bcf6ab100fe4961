"""Booking history in, session definition out; and what that session would have earned.

Only the models are imported here, since every worker of the service needs them. The work, with its
libraries, is in `forecasting.forecast` and `backtesting.backtest`.
"""

from app.forecast.errors import ForecastError
from app.forecast.options import ForecastOptions
from app.forecast.report import ForecastReport, ForecastResult

__all__ = ["ForecastError", "ForecastOptions", "ForecastReport", "ForecastResult"]
