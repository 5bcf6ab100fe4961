"""A finding is the result of checking one assumption."""

from dataclasses import dataclass

MOST_EXAMPLES = 10
SAME = 1e-6  # relative difference under which two rates, densities, shares or loads are equal


@dataclass(frozen=True, slots=True)
class Finding:
    name: str
    holds: bool
    detail: str
    products: tuple[int, ...] = ()  # examples that break the assumption
    resources: tuple[int, ...] = ()


def product_finding(name: str, products: list[int], when_it_holds: str, when_it_fails: str) -> Finding:
    if not products:
        return Finding(name, True, when_it_holds)
    count = f"{len(products):,} product{'s' if len(products) > 1 else ''}"
    return Finding(name, False, f"For {count}, {when_it_fails}", tuple(sorted(products)[:MOST_EXAMPLES]))
