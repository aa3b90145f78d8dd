"""Time and memory beside scikit-matter, pyMOR, SciPy and plain NumPy, SVD included."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import peers, tables
from benchmarks.measure import median_seconds, peak_memory, print_table, verdict
from cureda import compare, cur
from cureda.matrix import Floats


def curve(a: Floats) -> object:
    return compare(a, 30, ["deim"]).to_frame()


JOBS: dict[str, Callable[[Floats], object]] = {
    "cureda: 30 errors, η and bounds": curve,
    "numpy.linalg.svd": partial(np.linalg.svd, full_matrices=False),
    "NumPy loop: 30 errors": partial(peers.numpy_curve, k_max=30),
    "cureda: DEIM, k = 20": partial(cur, k=20),
    "cureda: refined, k = 20": partial(cur, k=20, method="refined"),
    "scikit-matter, k = 20": partial(peers.scikit_matter, k=20),
    "pyMOR, k = 20": partial(peers.pymor_deim, k=20),
    "SciPy interpolative, k = 20": partial(peers.scipy_interpolative, k=20),
    "NumPy loop: DEIM, k = 20": partial(peers.numpy_deim, k=20),
}
CURVE, SVD, LOOP, DEIM, REFINED, MATTER, PYMOR, SCIPY, LOOP_DEIM = JOBS
TARGETS = [
    (CURVE, SVD, 1.0),
    (CURVE, LOOP, 1.0),
    (DEIM, MATTER, 1 / 20),
    (DEIM, PYMOR, 1.0),
    (DEIM, SCIPY, 1.0),
    (DEIM, LOOP_DEIM, 1.0),
    (REFINED, MATTER, 1.0),
]


def inputs() -> Iterator[tuple[str, Floats]]:
    yield "all-leukemia", tables.bundled("all-leukemia")
    yield "state-of-the-union (dense)", tables.bundled("state-of-the-union")
    yield "22,283 × 107 (synthetic)", tables.microarray()


def run_into(results: dict[str, Any], job: str, a: Floats) -> None:
    results[job] = JOBS[job](a)


def small_table() -> None:
    """On so small a table the fixed cost of each k outweighs the SVD."""
    a = tables.bundled("golub")
    times = median_seconds({job: partial(JOBS[job], a) for job in (CURVE, SVD)}, repeats=9)
    print(f"\nOn golub the curve takes {times[CURVE]:.3f} s, {times[CURVE] / times[SVD]:.1f} times one SVD.")


def main() -> None:
    small_table()
    seconds, megabytes, agreement = {}, {}, {}
    for name, a in inputs():
        results: dict[str, Any] = {}
        seconds[name] = median_seconds({job: partial(run_into, results, job, a) for job in JOBS}, repeats=9)
        agreement[name] = np.max(np.abs(results[CURVE]["error"] / results[LOOP] - 1))
        with tempfile.TemporaryDirectory() as folder:
            np.save(path := Path(folder) / "table.npy", a)
            peaks = {job: peak_memory(partial(load, path), run) for job, run in JOBS.items()}
        megabytes[name] = {job: (after - before) / 1e6 for job, (before, after) in peaks.items()}
    ratios = [[times[ours] / times[theirs] for times in seconds.values()] for ours, theirs, _ in TARGETS]
    print_table(
        "Time, as a ratio of medians",
        ["job", "÷", *seconds, "target"],
        (
            [ours, theirs, *(f"{ratio:.2g}" for ratio in row), f"≤ {most:g}: {verdict(max(row) <= most)}"]
            for (ours, theirs, most), row in zip(TARGETS, ratios, strict=True)
        ),
    )
    print_table(
        "Seconds, and peak memory beyond the table",
        ["job", *seconds],
        (
            [job, *(f"{seconds[name][job]:.3g} s, {megabytes[name][job]:.0f} MB" for name in seconds)]
            for job in JOBS
        ),
    )
    print(f"\nThe 30 errors differ from the NumPy loop's by at most {max(agreement.values()):.1g}, relative.")


def load(path: Path) -> Floats:
    """Unpickling this function imports every library, so that none is charged to a job."""
    return np.asarray(np.load(path))


if __name__ == "__main__":
    main()
