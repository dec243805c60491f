"""Files of samples: a column of values, perhaps after one of x, as text or as a NumPy array."""

from __future__ import annotations

import io
import re
import tokenize
import warnings
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, excerpt, suggestion, warn
from .delimited import SUMMARY, Line, number_in, paired, split_table
from .headings import role_of
from .numerals import common_notation, scan
from .text import FilePath, decode, read_bytes

MAX_TABLE_FILE_MB = 64
NPY_MARK = b"\x93NUMPY"
_OTHER_BINARY_MARKS = {b"PK\x03\x04": "an .xlsx or .npz archive", b"MATLAB ": "a MATLAB .mat file"}
_NAME_THE_COLUMNS = "add a header line such as x,value or x,real,imag"
_X_NAMES = ("x", "position", "pos", "coordinate", "time", "radius", "distance", "t", "z", "r", "s", "depth")
_COUNTERS = ("", "#", "index", "idx", "id", "row", "no", "nr", "unnamed")


class Columns(NamedTuple):
    """What a file holds, and the line of each row if it is text."""

    x: list[Any] | None
    values: list[Any]
    lines: list[int] | None = None


def refuse_archives(data: bytes, name: FilePath) -> None:
    for mark, kind in _OTHER_BINARY_MARKS.items():
        if data.startswith(mark) and b"\0" in data:
            raise InputError(f"{name}: it is {kind}; save the values as CSV, text or .npy")


def load_array(data: bytes) -> Any:
    """The vector or matrix of numbers in a .npy file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of headers written by Python 2
            array = np.load(io.BytesIO(data), allow_pickle=False)  # a pickle would run code
    except (ValueError, TypeError, OverflowError, EOFError, MemoryError, SyntaxError, tokenize.TokenError):
        raise InputError("it is damaged, or holds objects; save an array of float or complex") from None
    if array.dtype.kind not in "iufc" or array.ndim > 2 or not array.size:
        raise InputError(f"it holds {array.dtype} of shape {array.shape}; save a vector of float or complex")
    return array


def read_columns(path: FilePath, column: str | None) -> Columns:
    """The samples in a file. `column` is the heading of the values, if there are several."""
    data = read_bytes(path, MAX_TABLE_FILE_MB)
    refuse_archives(data, path)
    text = None if data.startswith(NPY_MARK) else decode(data, path)
    try:
        if text is None and column is not None:
            raise InputError("an array has no headings; remove column")
        return _from_array(load_array(data)) if text is None else _from_text(text, column)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _from_array(array: Any) -> Columns:
    table = array.reshape(-1, 1) if array.ndim < 2 else array
    columns = table if len(table) < min(4, table.shape[1]) else table.T  # np.save(file, [x, values]) has rows
    if len(columns) > 3 or (len(columns) == 3 and array.dtype.kind == "c"):
        raise InputError(f"its shape is {array.shape}; save the values alone, or two columns with x first")
    values = columns[1] + 1j * columns[2] if len(columns) == 3 else columns[-1]
    return Columns(list(columns[0]) if len(columns) > 1 else None, list(values))


def _from_text(text: str, column: str | None) -> Columns:
    headings, lines, table = split_table(common_notation(text), _NAME_THE_COLUMNS, _is_header)
    if not lines:
        raise InputError("it holds no numbers; give one sample on each line, such as 0.5,1.25")
    width = max(map(len, table))
    table = [cells + [""] * (width - len(cells)) for cells in table]
    for line, cells in zip(lines, table, strict=True):
        if any(map(SUMMARY.fullmatch, cells)):
            raise InputError(f"line {line.number}: it sums up the other lines; remove it")
        if headings and any(cells[len(headings) :]):
            raise InputError(f"line {line.number}: it has more columns than the header; check its commas")
    place, *parts = _chosen(headings + [""] * (width - len(headings)), bool(headings), lines, table, column)
    x, values = [], []
    for line, cells in zip(lines, table, strict=True):
        x += [] if place is None else [number_in(line, cells, place).text_of_value]
        numerals = [number_in(line, cells, part) for part in parts if part is not None]
        values.append((paired(line.number, *numerals) if len(parts) == 2 else numerals[0]).text_of_value)
    if place is None:
        _review_gaps(text, bool(headings), lines, width)
    return Columns(x or None, values, [line.number for line in lines])


def _review_gaps(text: str, has_header: bool, lines: list[Line], width: int) -> None:
    """Without x, a value that is missing moves all the others."""
    rows, numbers = text.split("\n"), [line.number for line in lines]
    if has_header:
        numbers.insert(0, max(k for k in range(1, numbers[0]) if re.search(r"\w", rows[k - 1])))
    steps = [after - before for before, after in pairwise(numbers)]
    gaps = (number + 1 for number, step in zip(numbers, steps, strict=False) if step > min(steps))
    for number in (number for number in gaps if not re.search(r"\w", rows[number - 1])):
        warn(f"file: line {number} is empty, and is skipped; the {len(lines)} values are spaced evenly")
        break
    if width > 1 and not has_header:
        warn(f"file: its one column of numbers is read as evenly spaced values; {_NAME_THE_COLUMNS}")


def _is_header(line: str) -> bool:
    """Whether the line above the numbers has several short headings, which a title has not."""
    headings = [heading for heading in re.split(r"[,;|\t]", line) if heading.strip()]
    return len(headings) > 1 and all(len(_word(heading).split()) <= 3 for heading in headings)


def _word(heading: str) -> str:
    """A heading without its unit."""
    return re.split(r"[(\[/:]", heading)[0].strip(" \"'").lower()


def _x_among(columns: list[int], headings: list[str], table: list[list[str]]) -> int:
    """The column headed x; else the first that is named like a coordinate, and rises; else the first."""
    names = {k: "".join(_word(headings[k]).replace("_", " ").split()[:1]) for k in columns}
    named = [k for k in columns if names[k] == "x"] or [k for k in columns if names[k] in _X_NAMES]
    if not named or names[named[0]] == "x":
        return (named or columns)[0]
    rising = [k for k in (*named, columns[0]) if _rises(table, k)]
    place = next((k for k in rising if k in named), named[0])
    if rivals := [k for k in (*rising, named[0]) if k != place and place in rising]:
        chosen, other = excerpt(headings[place]), excerpt(headings[rivals[0]])
        warn(f"file: the column {chosen} is read as x, and not {other}; head the right one x")
    return place


def _rises(table: list[list[str]], column: int) -> bool:
    numbers = [float(numeral.real) for cells in table for numeral in scan(cells[column])[0]]
    return all(before < after for before, after in pairwise(numbers))


def _chosen(
    headings: list[str], has_header: bool, lines: list[Line], table: list[list[str]], column: str | None
) -> list[int | None]:
    """The column of x or None, and that of the values or those of their real and imaginary parts."""
    words = list(map(_word, headings))
    numeric = [k for k in range(len(table[0])) if any(scan(cells[k])[0] for cells in table)]
    for k, word in enumerate(words):  # one that is named and empty must not pass for absent
        is_needed = word in _X_NAMES or role_of(headings[k]) in ("real", "imag", "value") or len(numeric) < 2
        if word and is_needed and not any(cells[k] for cells in table if k < len(cells)):
            raise InputError(f"line {lines[0].number}: the column {excerpt(headings[k])} is empty; fill it")
    if has_header and len(numeric) > 1 and words[numeric[0]] in _COUNTERS:
        counts = [cells[numeric[0]] for cells in table]
        numeric = numeric[counts in ([str(k + first) for k in range(len(table))] for first in (0, 1)) :]
    roles = {k: role_of(headings[k]) for k in numeric}
    parts = [k for role in ("real", "imag") for k in numeric if roles[k] == role]
    if column is not None:
        parts = [k for k in numeric if column.strip() in (headings[k], headings[k].split("(")[0].strip())]
        if len(parts) != 1:
            hint = suggestion(column, headings) or f"; its headings are {excerpt(headings)}"
            raise InputError(f"no one column of numbers is headed {excerpt(column)}{hint}")
    elif [roles[k] for k in parts] != ["real", "imag"]:
        if parts and (len(numeric) > 2 or roles[parts[0]] == "imag" or parts[0] == numeric[0] != numeric[-1]):
            raise InputError(
                f"line {lines[0].number}: it is unclear which columns to read; {_NAME_THE_COLUMNS}"
            )
        parts = []
    rest = [k for k in numeric if k not in parts]
    place = _x_among(rest, headings, table) if len(numeric) > max(1, len(parts)) else None
    if not parts:
        parts = [k for k in rest if k != place]
        named_values = [k for k in parts if words[k] in ("value", "values")]
        parts = named_values or parts
        if not 0 < len(parts) <= (1 if has_header else 2):
            remedy = "give the heading of the values as column" if has_header else _NAME_THE_COLUMNS
            raise InputError(f"line {lines[0].number}: it is unclear which columns to read; {remedy}")
        if place is None and words[parts[0]] == "x":
            raise InputError(f"line {lines[0].number}: it has a column of x alone; add one of values")
    return [place, *parts]
