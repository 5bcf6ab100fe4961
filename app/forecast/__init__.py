"""Booking history in, session definition out; and what that session would have earned."""

from app.forecast.backtesting import BacktestResult, backtest
from app.forecast.errors import ForecastError
from app.forecast.forecasting import ForecastResult, forecast
from app.forecast.options import ForecastOptions
from app.forecast.report import Report

__all__ = [
    "BacktestResult",
    "ForecastError",
    "ForecastOptions",
    "ForecastResult",
    "Report",
    "backtest",
    "forecast",
]
