"""Which of the paper's assumptions hold for a rolling session. They follow from how its forecast is made."""

from app.engine.assumptions import Assessment
from app.engine.assumptions.finding import Finding

ASSESSMENT = Assessment(
    (
        Finding(
            "no_point_masses",
            True,
            "Values are learned as a smooth spread, so a threshold can let in any share of the requests.",
        ),
        Finding("no_gaps", True, "The values that are learned cover one unbroken range."),
        Finding(
            "no_varying_demand",
            False,
            "Each day's requests follow a booking curve. Every policy that re-solves follows it, but the "
            "paper's guarantees are proved for steady demand only.",
        ),
    ),
    "boundary",
    "A rolling session's bid prices allow for the forecast's error already, and boundary has no tables to "
    "build again after each refresh.",
)
