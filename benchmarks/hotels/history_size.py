"""The CPU time and peak memory of `bidprice forecast` as a history grows to a million rows.

    python -m benchmarks.hotels.history_size [--rows 1000000] [--format csv]

Nearly every row has its own time of booking and its own amount, which is the reader's hardest case. A run
on a thousand rows measures what does not depend on the size. Fails if the rest does not grow linearly, or
if memory passes the limit.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
from openpyxl import Workbook

FEW_ROWS = 1_000
MOST_MEGABYTES = 2_000
# The cost of a row in the whole history, over that in a quarter of it. A quadratic cost would give 4.
MOST_GROWTH = 1.5
HEADER = ("booked_at", "arrival", "nights", "revenue", "room_type", "cancelled")
WINDOW = ("--from", "2027-06-07", "--to", "2027-07-04", "--as-of", "2027-01-01", "--capacity", "3000")


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def stays(count: int) -> Iterator[tuple[object, ...]]:
    """Drawn one by one, because a child's peak memory is never reported as less than its parent's."""
    rng = np.random.default_rng(0)
    start = datetime(2024, 1, 1, tzinfo=UTC).replace(tzinfo=None)
    for _ in range(count):
        arrival, nights = start + timedelta(int(1095 * rng.random())), 1 + rng.poisson(2)
        booked_at = arrival - timedelta(seconds=int(rng.exponential(40 * 86_400)))
        revenue = round(nights * rng.lognormal(6, 0.5), 2)
        yield booked_at, arrival.date(), nights, revenue, "double", "yes" if rng.random() < 0.1 else "no"


def write_history(file: Path, count: int) -> None:
    if file.suffix == ".xlsx":
        workbook = Workbook(write_only=True)
        sheet = workbook.create_sheet()
        sheet.append(HEADER)
        for row in stays(count):
            sheet.append(row)
        workbook.save(file)
        return
    with file.open("w") as text:
        print(*HEADER, sep=",", file=text)
        text.writelines(",".join(map(str, row)) + "\n" for row in stays(count))


def measure(file: Path, count: int) -> Cost:
    write_history(file, count)
    command = [sys.executable, "-c", "from app.cli.main import main; main()", "forecast", str(file), *WINDOW]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        report = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status or f"of {count:,} rows" not in report:
        raise click.ClickException(report)
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    cost = Cost(usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)
    size = file.stat().st_size / 1e6
    click.echo(f"{count:>9,} rows in {size:4.1f} MB: {cost.seconds:5.1f} s, {cost.megabytes:5.0f} MB at most")
    return cost


@click.command(help=__doc__)
@click.option("--rows", type=click.IntRange(100_000), default=1_000_000)
@click.option("--format", "suffix", type=click.Choice(["csv", "xlsx"]), default="csv")
def main(rows: int, suffix: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"history.{suffix}")
        fixed, quarter, whole = (measure(file, count) for count in (FEW_ROWS, rows // 4, rows))
    time, memory = (np.subtract(whole, fixed) / np.subtract(quarter, fixed) / 4).tolist()
    click.echo(f"For each row, the whole over the quarter: time {time:.2f}, memory {memory:.2f}")
    if max(time, memory) > MOST_GROWTH or whole.megabytes > MOST_MEGABYTES:
        raise click.ClickException(f"the targets are {MOST_GROWTH} times and {MOST_MEGABYTES:,} MB")


if __name__ == "__main__":
    main()
