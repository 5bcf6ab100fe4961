"""Which of the paper's assumptions visibly hold for a network, and which policy that suggests."""

from app.engine.assumptions.assessment import Assessment, check_assumptions

__all__ = ["Assessment", "check_assumptions"]
