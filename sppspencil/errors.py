"""The errors that the package raises."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import Any


class SppsError(Exception):
    """A request that cannot be met. The message names the cause and the remedy.

    `found` is the incomplete `Spectrum` of what was found on the way, or None.
    """

    def __init__(self, message: str, found: Any = None) -> None:
        super().__init__(message)
        self.found = found


class InputError(SppsError, ValueError):
    """Bad input. The message starts with the key at fault."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `found` is the incomplete `Spectrum` so far."""

    def __init__(self, found: Any = None) -> None:
        super().__init__()
        self.found = found


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message that offers the known word nearest to a misspelt one.

    >>> suggestion("intervall", ["interval", "left"])
    "; did you mean 'interval'?"
    """
    by_lower_case = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f"; did you mean {by_lower_case[near[0]]!r}?" if near else ""


def excerpt(value: object, width: int = 60) -> str:
    """A user's value, quoted and cut short enough for a one-line message."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an int past Python's limit on digits, or a very deep list
        return f"a very large {type(value).__name__}"
    return text if len(text) <= width else text[: width - 3] + "..."
