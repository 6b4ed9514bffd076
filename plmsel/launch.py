"""Run plmsel's command line by this file's path: `python -I launch.py ARGUMENTS`.

A rule's conda environment holds plmsel's dependencies but not plmsel. Putting the package's
parent on the path would bring the driver's other packages along, so it is loaded by itself.
"""

import atexit
import gc
import importlib.util
import sys
from pathlib import Path

if __name__ == "__main__":
    # Numba's import makes many objects that never die. Searching them for cycles, while it
    # loads and again on exit, takes a third of a short job's time.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    spec = importlib.util.spec_from_file_location("plmsel", Path(__file__).with_name("__init__.py"))
    assert spec and spec.loader
    sys.modules["plmsel"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["plmsel"])
    sys.exit(importlib.import_module("plmsel.cli").main())
