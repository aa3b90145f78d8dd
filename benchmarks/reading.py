"""Reading a CSV, detection included, against `pandas.read_csv`. Run: python -m benchmarks.reading"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.measure import median_seconds, peak_memory, print_table, verdict
from cureda.io import read_table

ROWS, COLS = 22_283, 107
HEADER = ["values", "cureda (s)", "pandas (s)", "ratio", "at most 1"]


def write_table(path: Path, values: np.ndarray) -> Path:
    columns: dict[str, object] = {"probe": [f"{200_000 + row}_at" for row in range(len(values))]}
    columns |= {f"GSM{254_625 + col}": values[:, col] for col in range(values.shape[1])}
    with path.open("wb") as file:
        file.write(",".join(columns).encode() + b"\n")
        csv.write_csv(pa.table(columns), file, csv.WriteOptions(include_header=False, quoting_style="none"))
    return path


def warmed_up(path: Path) -> Path:
    """So that the libraries' own memory is not counted as the table's."""
    read_table(path.with_name("tiny.csv"))
    return path


def compared(path: Path, values: np.ndarray, repeats: int) -> list[str]:
    assert np.array_equal(read_table(path).values, values)
    seconds = median_seconds(
        {"cureda": partial(read_table, path), "pandas": partial(pd.read_csv, path)}, repeats
    )
    ratio = seconds["cureda"] / seconds["pandas"]
    return [*(f"{time:.3f}" for time in seconds.values()), f"{ratio:.2f}", verdict(ratio <= 1)]


def against_pandas(folder: Path, intensities: np.ndarray) -> None:
    counts = np.random.default_rng(1).negative_binomial(1, 0.01, intensities.shape)
    kinds = {"intensities, 5 decimals": intensities.round(5), "17 digits": intensities, "counts": counts}
    rows = [
        [kind, *compared(write_table(folder / "table.csv", values), values, 9)]
        for kind, values in kinds.items()
    ]
    print_table(f"A clean {ROWS:,} × {COLS} CSV", HEADER, rows)


def very_wide(folder: Path) -> None:
    random, rows = np.random.default_rng(2), []
    for width, repeats in ((30_000, 3), (100_000, 1)):
        shape = (100, width)
        kinds = {"intensities": random.normal(8, 2, shape).round(4), "counts": random.poisson(0.2, shape)}
        for kind, values in kinds.items():
            lines = [["sample", *(f"ENSG{col:011}" for col in range(width))]]
            lines += [[f"s{row}", *map(str, cells)] for row, cells in enumerate(values.tolist())]
            (path := folder / "wide.csv").write_text("\n".join(map(",".join, lines)))
            rows.append([f"100 × {width:,}, {kind}", *compared(path, values, repeats)])
    print_table("A very wide CSV", HEADER, rows)


def at_ten_times(folder: Path, intensities: np.ndarray) -> None:
    write_table(folder / "tiny.csv", intensities[:5])
    paths = [write_table(folder / f"{n}.csv", np.tile(intensities.round(5), (n, 1))) for n in (1, 10)]
    small, large = median_seconds({path.name: partial(read_table, path) for path in paths}, 5).values()
    peaks = [peak_memory(partial(warmed_up, path), read_table) for path in paths]
    little, much = ((after - before) / 1e6 for before, after in peaks)
    rows = [
        [name, f"{one:.3g}", f"{ten:.4g}", f"{ten / one:.1f}", verdict(ten / one <= 12)]
        for name, one, ten in (("time (s)", small, large), ("added memory (MB)", little, much))
    ]
    print_table("Ten times the rows", ["", "1×", "10×", "ratio", "at most 12"], rows)


def main() -> None:
    intensities = np.random.default_rng(0).normal(8, 2, (ROWS, COLS))
    with tempfile.TemporaryDirectory() as folder:
        against_pandas(Path(folder), intensities)
        very_wide(Path(folder))
        at_ten_times(Path(folder), intensities)


if __name__ == "__main__":
    main()
