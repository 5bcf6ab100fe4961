"""A simulation request says what a user wants to have compared."""

from typing import Annotated, get_args

from pydantic import Discriminator, Field, Tag

from app.selling.definitions.definition import Policy, PolicyName
from app.selling.errors import invalid
from app.selling.formats.fields import Document, Whole

# These two limits are judgements. The estimated time usually refuses a request long before them.
MOST_PATHS = 1_000_000
MOST_POLICIES = 20
# JavaScript reads whole numbers exactly up to here, so a report's seed can be sent back.
LARGEST_SEED = 2**53 - 1

PolicyChoice = Annotated[
    Annotated[PolicyName, Tag("a word")] | Annotated[Policy, Tag("an object")],
    Discriminator(lambda choice: "a word" if isinstance(choice, str) else "an object"),
]


class SimulationRequest(Document):
    """Which policies to compare, and on how many sample paths."""

    policies: (
        Annotated[list[PolicyChoice], Field(min_length=1, max_length=MOST_POLICIES, fail_fast=True)] | None
    ) = None
    """The policies to compare, by name or with settings. The default is all six, and the session's own."""
    paths: Annotated[int, Field(strict=True, ge=1, le=MOST_PATHS), Whole] | None = None
    """The number of sample paths. The default is 200, or fewer where that would take long."""
    seed: Annotated[int, Field(strict=True, ge=0, le=LARGEST_SEED), Whole] = 0
    """The same seed gives the same paths."""

    def chosen_policies(self, own: Policy) -> dict[str, Policy]:
        """Return the policies by label, in the order in which they were asked for."""
        if self.policies is None:
            defaults = [Policy(name=name) for name in get_args(PolicyName)]
            return {label_of(policy): policy for policy in (*defaults, own)}
        chosen: dict[str, Policy] = {}
        for position, choice in enumerate(self.policies):
            policy = Policy(name=choice) if isinstance(choice, str) else choice
            if label_of(policy) in chosen:
                raise invalid(f"{label_of(policy)} is given twice", "policies", position)
            chosen[label_of(policy)] = policy
        return chosen


def label_of(policy: Policy) -> str:
    """Return the policy as the command line spells it, such as `dual` or `boundary:kappa=0.1`."""
    settings = policy.model_dump(exclude={"name"}, exclude_none=True)
    spelled = (f"{name}={setting}".removesuffix(".0") for name, setting in settings.items())
    return ":".join((policy.name, *spelled))
