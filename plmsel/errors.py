"""Errors and warnings that are meant for the user to read."""

import difflib
import warnings
from collections.abc import Iterable


class PlmselError(ValueError):
    """Bad input. The message names the file, the place, the cause and the cure."""


class NotApplicableError(PlmselError):
    """A method is undefined on these data; a study lists the reason and goes on."""


class PlmselWarning(UserWarning):
    """Input that was read, but may not be what the user meant."""


def warn(message: str) -> None:
    warnings.warn(message, PlmselWarning, stacklevel=3)


def warn_not_converged(message: str) -> None:
    from sklearn.exceptions import ConvergenceWarning  # a second's import, so only on failure

    warnings.warn(message, ConvergenceWarning, stacklevel=3)


def some(names: Iterable[object], most: int = 6) -> str:
    """The first few names, for a message."""
    listed = [str(name) for name in names]
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence naming the closest known name, or nothing."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    close = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[close[0]]}'?" if close else ""


class Problems:
    """Collects the PlmselError of each `with` block, so that the user hears of all at once."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if isinstance(error, PlmselError):
            self.messages += getattr(error, "messages", [str(error)])
        return isinstance(error, PlmselError)

    def raise_any(self) -> None:
        raise_all(self.messages)


class _SeveralErrors(PlmselError):
    def __init__(self, messages: list[str]) -> None:
        shown = [*messages[:20], *(["..."] if len(messages) > 20 else [])]
        super().__init__("\n  - ".join([f"{len(messages)} problems:", *shown]))
        self.messages = messages


def raise_all(problems: Iterable[str]) -> None:
    """Raise one error that names every problem, if there is any."""
    messages = list(dict.fromkeys(problems))
    if messages:
        raise _SeveralErrors(messages) if len(messages) > 1 else PlmselError(messages[0])
