"""Deciding which columns of a table hold the eigenvalues that another program wrote."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ..errors import InputError, warn
from ..runtime.limits import MAX_COUNT
from ..tabular.delimited import SUMMARY, Line, number_in, paired, split_table
from ..tabular.headings import is_reference, names_a_column, role_of
from ..tabular.numerals import Numeral, scan

_NAME_THE_COLUMNS = "add a header line that names the columns, from index, real, imag and value"
_ALIKE = 0.1  # two columns that agree this far, relatively, are likely two estimates of the same values


class Row(NamedTuple):
    """The numbers on one line of a file."""

    line: int
    numerals: list[Numeral]


def read_table(text: str) -> list[Numeral]:
    """The values in one or two columns, perhaps among others and below a title and a header."""
    headings, lines, table = split_table(text, _NAME_THE_COLUMNS, names_a_column)
    if not lines:
        return []
    roles = [role_of(heading) for heading in headings]
    if {"real", "imag", "value"} & set(roles):
        return _named_values(table, lines, roles)
    filled = [k for k in range(max(map(len, table))) if any(any(cells[k : k + 1]) for cells in table)]
    kept = [k for k in filled if roles[k : k + 1] not in (["index"], ["error"])] or filled
    notes = [k for k in range(len(headings)) if not any(scan("".join(c[k : k + 1]))[0] for c in table)]
    kept = [k for k in kept if k not in notes and not any(map(is_reference, headings[k : k + 1]))] or kept
    rows = [
        Row(line.number, [number_in(line, cells, k) for k in kept if any(cells[k:])])
        for line, cells in zip(lines, table, strict=True)
    ]
    return values_of_rows(rows, [headings[k] for k in kept if k < len(headings)])


def _named_values(table: list[list[str]], lines: list[Line], roles: list[str | None]) -> list[Numeral]:
    main = "real" if "real" in roles else "value"
    if roles.count(main) != 1 or roles.count("imag") > 1:
        raise InputError(f"line {lines[0].number}: it is unclear which columns to read; {_NAME_THE_COLUMNS}")
    if main == "real" and "imag" not in roles and None in roles:
        raise InputError(
            f"line {lines[0].number}: no column is named imag; name it, or call the real one value"
        )
    values: list[Numeral] = []
    for line, cells in zip(lines, table, strict=True):
        if any(cells[len(roles) :]):
            raise InputError(f"line {line.number}: it has more columns than the header; check its commas")
        if any(map(SUMMARY.fullmatch, cells)):
            raise InputError(f"line {line.number}: it sums up the other lines; remove it")
        value = number_in(line, cells, roles.index(main))
        if "imag" in roles:
            value = paired(line.number, value, number_in(line, cells, roles.index("imag")))
        copies = 1.0
        if "multiplicity" in roles:
            copies = float(number_in(line, cells, roles.index("multiplicity")).real)
        if not (copies.is_integer() and 0 < copies <= MAX_COUNT - len(values)):
            raise InputError(f"line {line.number}: expected whole multiplicities, at most {MAX_COUNT} in all")
        values += [value] * int(copies)
    return values


def values_of_rows(rows: Sequence[Row], headings: Sequence[str] = ()) -> list[Numeral]:
    """The values of a table whose columns have no names, or `headings` that say nothing to us."""
    every = [numeral for row in rows for numeral in row.numerals]
    if all(len(row.numerals) == 1 for row in rows) or all(numeral.imag is not None for numeral in every):
        return every
    line, width = rows[0].line, len(rows[0].numerals)
    if len(rows) == 1:
        if width == 2 and all(numeral.imag is None for numeral in every):
            raise InputError(f"line {line}: its two numbers may be one value or two; {_NAME_THE_COLUMNS}")
        return every
    for row in rows:
        if len(row.numerals) != width:
            raise InputError(
                f"line {row.line}: it has {len(row.numerals)} numbers but line {line} has {width}; "
                "give every line the same columns"
            )
    skipped = int(_starts_with_index(rows))
    if width - skipped > 2:
        raise InputError(f"line {line}: it is unclear which of {width} columns to read; {_NAME_THE_COLUMNS}")
    if width - skipped == 1:
        return [row.numerals[skipped] for row in rows]
    values = [paired(row.line, *row.numerals[skipped:]) for row in rows]
    parts = [(float(value.real), float(value.imag or 0)) for value in values]
    are_alike = 2 * sum(abs(real - imag) < _ALIKE * abs(real) for real, imag in parts) > len(parts)
    if any(imag for _, imag in parts) and (are_alike or any(headings)):
        named = " and ".join(map(repr, headings[skipped:]))
        columns = f"the columns {named}" if named else "two columns"
        warn(
            f"values: {columns} are read as real and imaginary parts, as in {values[0].text}; "
            f"{_NAME_THE_COLUMNS}"
        )
    return values


def _starts_with_index(rows: Sequence[Row]) -> bool:
    firsts = [row.numerals[0] for row in rows]
    counts = [float(numeral.real) for numeral in firsts]
    is_rising = counts[0] >= 0 and all(before < after for before, after in pairwise(counts))
    if not is_rising or any(n.imag is not None for n in firsts) or not all(map(float.is_integer, counts)):
        return False
    seconds = [row.numerals[1] for row in rows]
    if len(rows[0].numerals) > 2 or any(numeral.imag is not None for numeral in seconds):
        return True
    if not any(float(numeral.real) for numeral in seconds):
        return False  # whole eigenvalues, with imaginary parts 0
    is_run, is_plain = counts[-1] - counts[0] == len(rows) - 1, all(n.real.isdigit() for n in firsts)
    if is_run != is_plain:
        raise InputError(
            f"line {rows[0].line}: the first column may be an index or the real parts; {_NAME_THE_COLUMNS}"
        )
    return is_run
