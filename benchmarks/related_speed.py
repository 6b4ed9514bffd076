"""CPU time and peak memory of the four related estimators, on Example 1 of Zhang et al. (2011)."""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import plmsel
from benchmarks.common import print_table
from benchmarks.zhang2011 import example1

ESTIMATORS = ["RegressionPursuit", "LAND", "DoublePenalizedSpline", "SparsePartialSpline"]


def measure(name: str, tuning: str, replicates: int) -> list[str]:
    """Median seconds at each size after one fit to load the kernels, and the process's peak MB."""
    rng, model = np.random.default_rng(0), getattr(plmsel, name)(tuning=tuning)
    if "smooth" in model.get_params():
        model.set_params(smooth=1)
    model.fit(*example1(rng, 200)[:2])
    cells = [name, tuning]
    for n in 200, 6000:
        seconds = []
        for _ in range(replicates):
            X, y, _ = example1(rng, n)
            began = time.process_time()
            model.fit(X, y)
            seconds.append(time.process_time() - began)
        cells.append(f"{np.median(seconds):.3f}")
    units_per_mb = 2**20 if sys.platform == "darwin" else 2**10
    return [*cells, f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / units_per_mb:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=5)
    replicates = parser.parse_args().replicates
    # A new process for each, so that the peak is its own.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        print_table(
            f"Ten columns, median of {replicates} data sets",
            ["Estimator", "Tuning", "CPU s, n = 200", "CPU s, n = 6,000", "Peak MB"],
            (
                pool.submit(measure, name, tuning, replicates).result()
                for name in ESTIMATORS
                for tuning in ("auto", "paper")
            ),
        )


if __name__ == "__main__":
    main()
