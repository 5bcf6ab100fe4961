"""Policies: each gives the threshold, or the price, for a query."""

from app.engine.policies.base import Basis, Outlook, Policy, PolicySettings, Quote

__all__ = ["Basis", "Outlook", "Policy", "PolicySettings", "Quote"]
