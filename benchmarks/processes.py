"""Wall time, CPU time and peak memory of a command with all its children."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import yaml


class Usage(NamedTuple):
    wall: float
    cpu: float
    peak_mb: float  # of the largest single process


def measure(*command: object, **options: Any) -> Usage:
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, **options)
        _, status, used = os.wait4(process.pid, 0)
        if status:
            output.seek(0)
            raise SystemExit(output.read()[-3000:])
    return Usage(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)


def run_study(
    folder: Path, config: dict[str, Any], cores: int, *targets: str, **options: Any
) -> Usage:
    folder.mkdir(exist_ok=True)
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    command = sys.executable, "-m", "plmsel", "run", "--cores", cores, "--", *targets
    return measure(*command, cwd=folder, **options)
