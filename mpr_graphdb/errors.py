"""The exception hierarchy. Every message gives the cause and the remedy."""

import shlex
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class MprError(Exception):
    """Something failed; the base of every error that this package raises."""


class InputError(MprError, ValueError):
    """The job, a file, an argument or the graph's data cannot be used as it is."""


class ConvergenceError(MprError):
    """The iteration did not reach the tolerance."""


class JobBusyError(MprError):
    """Another run holds the job."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists the first few."""
    names = sorted(known)
    folded = {name.casefold(): name for name in names}
    if close := get_close_matches(word.casefold(), folded, n=1):
        return f"Did you mean {folded[close[0]]!r}?"
    if not names:
        return "There are none to choose from."
    return f"Choose from {', '.join(map(repr, names[:12]))}{', ...' if len(names) > 12 else '.'}"


def command(*words: str, config: Path | None = None) -> str:
    """A command of ours, as it can be pasted into a shell."""
    return f"`{shlex.join(['mpr', *words, *(['--config', str(config)] if config else [])])}`"


def missing_extra(what: str, extra: str) -> MprError:
    """The error for a feature whose optional dependencies are not installed."""
    return MprError(f"{what} needs the {extra!r} extra. In the checkout, run: pip install '.[{extra}]'")
