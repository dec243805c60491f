"""Tables of numbers in text: their title, header, delimiter and decimal mark."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from ..errors import InputError, excerpt
from .headings import names_a_column, role_of
from .numerals import Numeral, scan

_COMMENT = re.compile(r"(?:^|\s)(?:[#%!]|//)(?![A-Z/0]{3,}[!?]?(?:$|[,;\t]))")  # but not a cell's #N/A
_FILLER = re.compile(r"""[\s,;|"'=+:-]*|(?:Name: .*, )?dtype: \w+""")  # empty rows, rules, pandas' footer
_LABEL = re.compile(r"\s*+(?:([^\W\d][\w ()]{0,30}?)\s*+[=:]|[0-9]++[:)])\s*+(?=[(0-9.+-])")
_PAIR = re.compile(r"\([^()]*\)")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")  # 1,234 reads as well with a thousands separator
# A first row with a gap or a stray word must not pass for a title.
_FAULTY_ROW = re.compile(
    r"\s*+(?:(?:n/?a|null|none|#[A-Z/0]{3,}[!?]?|\*{4,})\s*+(?:$|[,;])"
    r"|[a-z]++[\s,;]++[+-]?[0-9]++\.[0-9]++[-+0-9.e\s,;]*+$)",
    re.IGNORECASE,
)
SUMMARY = re.compile(r"(?:grand )?total|sum|mean|average", re.IGNORECASE)
_PANDAS_HEADERS = (",0", ",0,1")  # of a frame whose columns have no names
_SPACES = ""  # in place of a delimiter


class Line(NamedTuple):
    number: int
    text: str


def split_table(
    text: str, advice: str, is_header: Callable[[str], bool]
) -> tuple[list[str], list[Line], list[list[str]]]:
    """The headings if there are any, the lines of numbers, and the cells of each.

    `is_header` tells a header from a title, and `advice` says how to write one.
    """
    header, lines = _header_and_data(text, is_header)
    if not lines:
        return [], [], []
    delimiter = _delimiter(header, lines, advice, is_header(header))
    table = [_cells(line, delimiter) for line in lines]
    if delimiter != "," or any('"' in line.text for line in lines):
        table = _with_decimal_points(table, lines, delimiter)
    if delimiter == _SPACES:
        table = [_words(cells[0]) for cells in table]
    return _headings(header, delimiter, len(table[0]), is_header(header)), lines, table


def _header_and_data(text: str, is_header: Callable[[str], bool]) -> tuple[str, list[Line]]:
    """The last line of words above the numbers, which may be a comment, and the lines of numbers."""
    header, data = "", list[Line]()
    for number, whole in enumerate(_without_labels(text.split("\n")), 1):
        line = _COMMENT.split(whole, maxsplit=1)[0]
        if _FILLER.fullmatch(line.strip()):
            if not data and re.search(r"\w", whole) and (not header or is_header(whole)):
                header = whole
        elif data or _starts_data(line, header, is_header):
            if line != header:  # a header may come again at a page break
                data.append(Line(number, line))
        else:
            header = line
    return header, data


def _without_labels(lines: list[str]) -> list[str]:
    """Drop the start of lines such as "lam(3) = 9.87". A label that comes once, as in N = 40, is a title."""
    labels = [_LABEL.match(line) for line in lines]
    shapes = [label and re.sub(r"[0-9\s]", "", label[1] or "") for label in labels]
    counts = Counter(shapes)
    return [
        line[label.end() :] if label and counts[shape] > 1 else line
        for line, label, shape in zip(lines, labels, shapes, strict=True)
    ]


def _starts_data(line: str, header: str, is_header: Callable[[str], bool]) -> bool:
    """A title may start with a count, but a line that starts with a decimal is data, even if it is faulty."""
    plain = re.sub("[\"'|]", " ", line)
    if line.strip() in _PANDAS_HEADERS:
        return False
    if _FAULTY_ROW.match(plain):
        return True
    numerals, rest = scan(plain)
    if (numerals and not rest) or re.match(r"[\s,;(]*+[+-]?[0-9]*+[.,][+-]?[0-9]", plain):
        return True
    return bool(numerals) and is_header(header) and not names_a_column(line)


def _delimiter(header: str, lines: list[Line], advice: str, is_header: bool) -> str:
    bare = [_PAIR.sub("0.0", re.sub('"[^"]*"', "0.0", line.text)).strip() for line in lines]
    for mark in ";|\t":
        if any(mark in text for text in bare):
            return mark
    with_comma = [(line, text) for line, text in zip(lines, bare, strict=True) if "," in text]
    if not with_comma:
        return _SPACES
    if "," in _PAIR.sub("", header) and is_header:
        return ","
    if any(re.search(r"\.|(?<![0-9]),|,(?![0-9])|,[0-9]++,", text) for _, text in with_comma):
        return ","
    has_several_numerals = any(re.search(r"[0-9] *+[ +-] *+[0-9]", text) for text in bare)
    is_one_named_column = role_of(header) in ("real", "value") and not is_header
    if has_several_numerals or is_one_named_column:
        return _SPACES
    line = with_comma[0][0]
    raise InputError(
        f"line {line.number}: the comma in {excerpt(line.text.strip())} may be a decimal mark or part two "
        f"columns; write decimal points, or {advice}"
    )


def _cells(line: Line, delimiter: str) -> list[str]:
    if delimiter == _SPACES:
        return [line.text.replace('"', " ").replace("'", " ")]
    guarded = _PAIR.sub(lambda pair: pair[0].replace(",", "\0"), line.text)  # Fortran's pairs are one cell
    try:
        cells = next(csv.reader([guarded], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        raise InputError(f"line {line.number}: a cell is too long; give one value on each line") from None
    return [cell.replace("\0", ",").strip().strip("'") for cell in cells]


def _words(text: str) -> list[str]:
    """The cells of a line that spaces divide, though a complex number holds some too."""
    numerals, rest = scan(text)
    return [numeral.text for numeral in numerals] + rest.split()


def _with_decimal_points(table: list[list[str]], lines: list[Line], delimiter: str) -> list[list[str]]:
    """Read the commas left inside cells as decimal marks, unless they may group thousands."""
    cells = [(line, _PAIR.sub("", cell)) for line, row in zip(lines, table, strict=True) for cell in row]
    numeric = [(line, cell) for line, cell in cells if not scan(cell.replace(",", "."))[1] or "." in cell]
    with_comma = [(line, cell) for line, cell in numeric if re.search("[0-9],[0-9]", cell)]
    if not with_comma:
        return table
    may_be_grouped = delimiter != ";" and all(_GROUPED.fullmatch(cell.strip()) for _, cell in with_comma)
    if may_be_grouped or any(re.search(r"[0-9]\.[0-9]", cell) for _, cell in numeric):
        line, cell = with_comma[0]
        raise InputError(
            f"line {line.number}: the comma in {excerpt(cell.strip())} may be a decimal mark or group "
            "thousands; write every number with a decimal point and no separators"
        )
    return [[re.sub("(?<=[0-9]),(?=[0-9])", ".", cell) for cell in row] for row in table]


def _headings(header: str, delimiter: str, width: int, is_header: bool) -> list[str]:
    """The heading of each column, or nothing if the line above the numbers is a title."""
    text = re.sub(r"^\s*(?:[#%!]+|//)\s*", "", header)
    if delimiter != _SPACES and delimiter in text:
        headings = _cells(Line(1, text), delimiter)
    else:
        headings = re.split(r"\s{2,}|\t", text.strip())
        if len(headings) not in (width, width - 1) or len(headings) == 1:
            headings = re.sub(r"(?i)\s+(?=part\b|[(\[])", "_", text).split()
    if delimiter == _SPACES and headings and len(headings) == width - 1 and (width > 2 or header[0] == " "):
        headings = ["", *headings]  # pandas leaves its index without a name
    is_delimited_header = delimiter != _SPACES and delimiter in text and is_header
    is_padded_title = width > 1 and sum(map(bool, headings)) == 1 and bool(headings[0])
    return headings if (len(headings) == width or is_delimited_header) and not is_padded_title else []


def number_in(line: Line, cells: list[str], column: int) -> Numeral:
    cell = cells[column] if column < len(cells) else ""
    numerals, rest = scan(cell)
    if rest or len(numerals) != 1:
        fault = f"{excerpt(cell)} is not a number" if cell else f"column {column + 1} is empty"
        raise InputError(f"line {line.number}: {fault}; correct it, or start the line with # to skip it")
    return numerals[0]


def paired(line: int, real: Numeral, imag: Numeral) -> Numeral:
    """The number whose parts stand in two columns."""
    if real.imag is not None or imag.imag is not None:
        raise InputError(
            f"line {line}: a column of real or imaginary parts holds a complex number; remove it"
        )
    return Numeral(real.real, imag.real)
