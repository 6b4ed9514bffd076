"""Benchmarks. Run one as `python -m benchmarks.NAME` from the project's root."""

import os

# Every figure is for one thread. This runs before numpy loads.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"
