"""The error that forecasting raises. It is the same class that reading a history raises."""

from app.history.errors import HistoryError

ForecastError = HistoryError
