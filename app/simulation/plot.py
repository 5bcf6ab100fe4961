"""This module draws a simulation's report as a picture."""

from pathlib import Path

from matplotlib.figure import Figure

from app.simulation.report import SimulationReport, margin_of


def save_plot(report: SimulationReport, file: Path) -> None:
    """Save a plot of revenue against the bounds, and of regret, in the format of the file's suffix."""
    labels = sorted(report.policies, key=lambda label: report.policies[label].revenue)
    policies = [report.policies[label] for label in labels]
    figure = Figure(figsize=(10, 1.9 + 0.4 * len(labels)), layout="constrained")
    revenue, regret = figure.subplots(1, 2, sharey=True)
    margins = [margin_of(policy.revenue_interval) for policy in policies]
    revenue.errorbar(
        [policy.revenue for policy in policies],
        labels,
        xerr=None if report.too_few_paths else margins,
        fmt="o",
        capsize=3,
    )
    for name, bound, style in (
        ("fluid", report.bounds.fluid, ":"),
        ("semi-fluid", report.bounds.semi_fluid, "--"),
        ("hindsight LP", report.bounds.hindsight, "-"),
    ):
        revenue.axvline(bound, color="0.35", linestyle=style, linewidth=1, label=name)
    margins = [margin_of(policy.regret_interval) for policy in policies]
    regret.barh(
        labels,
        [policy.regret for policy in policies],
        xerr=None if report.too_few_paths else margins,
        height=0.6,
        capsize=3,
    )
    unit = f" ({report.currency})" if report.currency else ""
    revenue.set_xlabel(f"revenue{unit}")
    regret.set_xlabel(f"regret against the hindsight LP{unit}")
    for axes in (revenue, regret):
        axes.spines[["top", "right"]].set_visible(False)
        axes.locator_params(axis="x", nbins=6)
    if report.too_few_paths:
        figure.suptitle(f"Too few paths to tell the policies apart: {report.paths}, seed {report.seed}")
    else:
        figure.suptitle(f"Means of {report.paths:,} paths with 95% confidence intervals, seed {report.seed}")
    figure.legend(loc="outside lower left", ncols=3, frameon=False)
    figure.savefig(file, dpi=110)
