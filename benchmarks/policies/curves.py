"""A figure for each policy along one varying size, printed and drawn alike by the policy benchmarks."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path

import click
from matplotlib.figure import Figure
from PIL import Image

# Colours that stay apart for colour-blind readers (Okabe and Ito), and a marker each for print.
STYLES = {
    "boundary": ("#0072b2", "o"),
    "dual": ("#e69f00", "s"),
    "decomposition": ("#009e73", "D"),
    "descent": ("#cc79a7", "^"),
    "fixed": ("#d55e00", "v"),
    "boundary:kappa=paper": ("#777777", "x"),
}

workers_option = click.option("--workers", type=click.IntRange(1), help="Processes.  [default: one a core]")
plot_option = click.option(
    "--plot", type=click.Path(dir_okay=False, path_type=Path), help="Draw into this PNG file."
)


@dataclass
class Panel:
    title: str
    size_name: str
    figure_name: str
    points: dict[str, dict[int, tuple[float, float]]] = field(default_factory=dict)
    """By policy and size: the mean, and half of its 95% confidence interval."""

    def add(self, policy: str, size: int, mean: float, margin: float) -> None:
        self.points.setdefault(policy, {})[size] = (mean, margin)

    @property
    def sizes(self) -> list[int]:
        return sorted({size for points in self.points.values() for size in points})

    def echo(self) -> None:
        click.echo(f"\n{self.title}: {self.figure_name}")
        click.echo(f"{self.size_name:<21}" + "".join(f"{size:>20,}" for size in self.sizes))
        for policy, points in self.points.items():
            cells = (
                "{:.3f} +- {:.3f}".format(*points[size]) if size in points else "-" for size in self.sizes
            )
            click.echo(f"{policy:<21}" + "".join(f"{cell:>20}" for cell in cells))


def draw(panels: Sequence[Panel]) -> Figure:
    """Four panels, two by two, with sizes on a logarithmic axis."""
    figure = Figure(figsize=(9, 6.6), layout="constrained")
    for axes, panel in zip(figure.subplots(2, 2).flat, panels, strict=True):
        for policy, points in panel.points.items():
            means, margins = zip(*points.values(), strict=True)
            colour, marker = STYLES[policy]
            axes.errorbar(
                list(points), means, margins, color=colour, marker=marker, markersize=4, lw=1.2, label=policy
            )
        axes.set(title=panel.title, xlabel=panel.size_name, ylabel=panel.figure_name, xscale="log")
        axes.set_xticks(panel.sizes, [f"{size:,}" for size in panel.sizes])
        axes.minorticks_off()
        axes.grid(axis="y", color="0.9")
        axes.spines[["top", "right"]].set_visible(False)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)
    return figure


def save(figure: Figure, file: Path) -> None:
    """As a PNG with a palette, which is a third of the size."""
    drawn = BytesIO()
    figure.savefig(drawn, format="png", dpi=100)
    file.parent.mkdir(parents=True, exist_ok=True)
    Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(
        file, "PNG", optimize=True
    )
