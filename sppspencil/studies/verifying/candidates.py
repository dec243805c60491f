"""Numbers that another program offers as eigenvalues, read exactly."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from ...errors import InputError, excerpt
from ...limits import MAX_COUNT
from ...problems.values import as_text, blaming, is_list
from ..spectrum import Eigenvalue

_NOT_FINITE = re.compile(r"(?<![a-z])(?:nan|inf|infinity|z?oo)[ij]?(?![a-z])", re.IGNORECASE)


def candidate_texts(values: Any) -> list[str]:
    """One exact formula for each value of a list, a `Spectrum`, a vector, or rows of (real, imag).

    >>> candidate_texts([0.1, 1 - 2j, float("inf")]), candidate_texts([[1, -2], [3, 4]])
    (['0.1', '1.0 - 2.0*I', 'inf'], ['1 - 2*I', '3 + 4*I'])
    """
    if isinstance(values, str | bytes | os.PathLike):
        raise InputError("values: expected numbers; read a file with sppspencil.files.values.load_values")
    if not is_list(values) and (hasattr(values, "ndim") or not isinstance(values, Iterable)):
        values = [values[()] if type(values).__name__ == "ndarray" else values]
    if isinstance(values, Mapping):
        raise InputError("values: expected a list or an array of numbers, not a mapping")
    items = list(values.__array__() if hasattr(values, "ndim") and hasattr(values, "__array__") else values)
    if len(items) == 1 and is_list(items[0]):
        if len(items[0]) == 2 and not any(map(_is_complex, items[0])):
            raise InputError("values: one row of two numbers may be one value or two; give a flat list")
        items = list(items[0])
    if not 0 < len(items) <= MAX_COUNT:
        raise InputError(f"values: expected from 1 to {MAX_COUNT} numbers, got {len(items)}")
    texts: list[str] = []
    for place, item in enumerate(items):
        with blaming(f"values[{place}]"):
            texts += _texts(item)
    return texts


def _is_complex(value: Any) -> bool:
    return "I" in as_text(value)


def _texts(item: Any) -> list[str]:
    if isinstance(item, Eigenvalue):
        return [complex_text(item.real_text, item.imag_text)] * item.multiplicity
    if not is_list(item):
        return [as_text(item)]
    if len(item) == 1:
        return [as_text(item[0])]
    if len(item) != 2 or any(map(_is_complex, item)):
        raise InputError(f"expected a number or a pair (real, imag), got {excerpt(item)}; give a vector")
    return [complex_text(*map(as_text, item))]


def complex_text(real: str, imag: str) -> str:
    """The formula for the number with these parts."""
    if re.fullmatch(r"[+-]?[0.]+(?:[eE][+-]?[0-9]+)?", imag):
        return real
    return f"{real} {'-' if imag.startswith('-') else '+'} {imag.lstrip('+-')}*I"


def is_finite_text(text: str) -> bool:
    """Whether the formula is free of inf and nan."""
    return not _NOT_FINITE.search(text)


def significant_digits(text: str) -> int:
    """The length of the longest numeral in a formula.

    >>> significant_digits("0.00125 - 2.5e-300*I")
    3
    """
    return max((len(run.replace(".", "").lstrip("0")) for run in re.findall("[0-9.]+", text)), default=0)
