"""The lines of a sweep file: a heading, then lists of values and finished points, each a JSON object."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError, excerpt
from ..formulas.expression import Expr
from ..formulas.inputs import Reader, as_text, blaming, whole_number
from ..results.request import Request
from ..results.spectrum import Eigenvalue
from ..runtime.limits import MAX_COUNT, MAX_INDEX
from .result import FORMAT_VERSION, SweepPoint

# Eight digits of exponent stay inside gmpy2's range.
_DECIMAL = re.compile(r"-?[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]{1,8})?")
_ENTRY_KEYS = {"real", "imag", "error", "multiplicity", "proved", "index"}


def point_identity(text: str) -> Expr:
    """What identifies a point, so that 0.5, 0.50 and 1/2 are one."""
    return Reader().constant("values", text)


@dataclass
class Record:
    """What a sweep file holds."""

    heading: Mapping[str, Any]
    request: Request
    plans: list[list[str]] = field(default_factory=list)  # the values that each run was given
    points: dict[Expr, SweepPoint] = field(default_factory=dict)
    is_torn: bool = False  # whether a kill cut the last line short


def read_record(text: str) -> Record:
    """The record in the text of a sweep file. A later line for a value replaces an earlier one."""
    lines = text.split("\n")
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    record = _read_heading(_object(numbered[0][1]) if numbered else None)
    for number, line in numbered[1:]:
        entry = _object(line)
        if entry is None and number == len(lines):
            record.is_torn = True
            continue
        try:
            _add(record, entry)
        except InputError as error:
            raise InputError(f"line {number}: {error}; mend or delete that line") from None
    return record


def _object(line: str) -> dict[str, Any] | None:
    try:
        entry = json.loads(line, parse_float=str, parse_constant=str)
    except (ValueError, RecursionError):
        return None
    return entry if isinstance(entry, dict) else None


def _read_heading(heading: Mapping[str, Any] | None) -> Record:
    if heading is None or heading.get("content") != "sweep":
        raise InputError(
            'it is not a sweep file, which is UTF-8 and starts with the line {"content": "sweep", ...}; '
            "give another path"
        )
    version = whole_number("format", heading.get("format"), 1, sys.maxsize)
    if version > FORMAT_VERSION:
        raise InputError(
            f"format: the file has format {version} and this version reads up to {FORMAT_VERSION}; "
            "upgrade sppspencil"
        )
    for key, kind in (("parameter", str), ("problem", dict), ("find", dict)):
        if not isinstance(heading.get(key), kind):
            raise InputError(f"{key}: it is missing from the first line, or damaged; restore that line")
    if heading["find"].get("dps") is None:
        raise InputError("find.dps: it is missing from the first line; restore that line")
    return Record({**heading, "format": version}, Request.from_dict(heading["find"]))


def _add(record: Record, entry: Mapping[str, Any] | None) -> None:
    if entry is None:
        raise InputError("it is not a whole JSON object")
    if entry == record.heading:  # files of one sweep may be joined end to end
        return
    if "content" in entry:
        raise InputError("another sweep starts here")
    if isinstance(entry.get("values"), list):
        record.plans.append([_value(value) for value in entry["values"]])
        return
    entries, failure = entry.get("eigenvalues"), entry.get("failure")
    if not isinstance(entries, list) or entry.keys() - {"failure"} != {"value", "eigenvalues"}:
        raise InputError(f"expected a value and a list of eigenvalues, got the keys {excerpt(list(entry))}")
    eigenvalues = tuple(map(_eigenvalue, entries))
    cause = str(failure or "no cause is recorded") if "failure" in entry else None
    point = SweepPoint(_value(entry["value"]), eigenvalues, record.request.dps, cause)
    earlier = record.points.get(key := point_identity(point.parameter_text))
    if point.failure is None or earlier is None or earlier.failure is not None:
        record.points[key] = point


def _value(value: Any) -> str:
    with blaming("value"):
        text = as_text(value)
    point_identity(text)
    return text


def _eigenvalue(entry: Any) -> Eigenvalue:
    if not isinstance(entry, dict) or entry.keys() - _ENTRY_KEYS:
        raise InputError(f"eigenvalues: expected an object with real, imag and error, got {excerpt(entry)}")
    real, imag, error = (_decimal(key, entry.get(key)) for key in ("real", "imag", "error"))
    multiplicity = whole_number("multiplicity", entry.get("multiplicity"), 1, MAX_COUNT)
    index = None if entry.get("index") is None else whole_number("index", entry["index"], 0, MAX_INDEX)
    return Eigenvalue(real, imag, error, multiplicity, entry.get("proved") is True, index)


def _decimal(key: str, value: Any) -> str:
    if not _DECIMAL.fullmatch(text := str(value).strip()):
        raise InputError(f'{key}: expected a decimal number such as "-1.5e-3", got {excerpt(value)}')
    return text
