"""Logs, metrics and the readiness probe."""
