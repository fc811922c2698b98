"""Checks of single option values, shared by jobs and by the kernel's front."""

import math
from collections.abc import Collection
from numbers import Integral, Real

from .errors import InputError, suggest


def text(option: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise InputError(f"{option} must be text in quotes, and not empty; got {value!r}.")
    return value


def choice(option: str, value: object, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{option} cannot be {value!r}. {suggest(str(value), allowed)}")
    return value


def whole(option: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{option} must be a whole number, {least} or more; got {value!r}.")
    return int(value)


def number(option: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{option} must be a finite number, 0 or more, with no quotes; got {value!r}.")
    return float(value)


def fraction(option: str, value: object, example: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{option} must be a number between 0 and 1, such as {example}; got {value!r}.")
    return float(value)


def keys(given: Collection[str], allowed: Collection[str], required: Collection[str] = ()) -> None:
    for key in given:
        if key not in allowed:
            raise InputError(f"unknown key {key!r}. {suggest(str(key), allowed)}")
    for key in required:
        if key not in given:
            raise InputError(f"the key {key!r} is missing. Add it.")
