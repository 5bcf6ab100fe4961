"""This package checks which of the paper's assumptions hold for a network, and suggests a policy."""

from app.engine.assumptions.assessment import Assessment, check_assumptions

__all__ = ["Assessment", "check_assumptions"]
