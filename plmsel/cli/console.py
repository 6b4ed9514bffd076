"""Messages and progress. Warnings and errors reach the terminal even when there is a log file."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

ERROR_PREFIX = "plmsel: error: "
log = logging.getLogger("plmsel")


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefixes = {logging.ERROR: ERROR_PREFIX, logging.WARNING: "plmsel: warning: "}
        return prefixes.get(record.levelno, "") + super().format(record)


@contextmanager
def messages(log_file: str | None) -> Iterator[None]:
    handlers: list[logging.Handler] = [logging.StreamHandler(sys.stderr)]
    if log_file:
        with suppress(OSError):  # on a full disk, the terminal must still hear why
            Path(log_file).parent.mkdir(parents=True, exist_ok=True)
            handlers.append(logging.FileHandler(log_file, "w", "utf-8"))
        handlers[0].setLevel(logging.WARNING)
    logging.raiseExceptions = False
    for handler in handlers:
        handler.setFormatter(_Formatter())
    log.handlers, log.propagate = handlers, False
    log.setLevel(logging.INFO)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: log.warning("%s", message)
        try:
            yield
        finally:
            for handler in handlers:
                with suppress(OSError):
                    handler.close()
            log.handlers = []


@contextmanager
def warnings_to_log_only() -> Iterator[None]:
    """For stages that read again what the check has already warned about."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: log.info("%s", message)
        yield


def progress(items: Any = None, **options: Any) -> Any:
    """A tqdm bar: in the log file if there is one, else on a terminal once a step proves long."""
    from tqdm import tqdm

    files = [one.stream for one in log.handlers if isinstance(one, logging.FileHandler)]
    if files:
        return tqdm(items, file=files[0], mininterval=5, ascii=True, **options)
    return tqdm(items, disable=None, delay=2, leave=False, **options)
