"""Forecasting demand and values from a seller's past requests.

`learning` holds the learner, and `closed_sale` writes a session's definition from it. Only the options and
results are imported here, because every worker of the service needs them and few need the rest.
"""

from app.forecast.errors import ForecastError
from app.forecast.options import ForecastOptions
from app.forecast.report import ForecastReport, ForecastResult

__all__ = ["ForecastError", "ForecastOptions", "ForecastReport", "ForecastResult"]
