"""The one error that forecasting raises, which is also the one that reading a history does."""

from app.history.errors import HistoryError

ForecastError = HistoryError
