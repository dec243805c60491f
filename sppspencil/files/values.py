"""Files of eigenvalues that other programs wrote."""

from __future__ import annotations

import re
import sys

from ..errors import InputError, excerpt
from ..formulas.inputs import blaming
from ..tabular.numerals import Numeral, common_notation, scan
from ..tabular.sample_file import NPY_MARK, load_array, refuse_archives
from ..tabular.text import FilePath, decode, read_bytes
from ..verification.candidates import are_numbered, candidate_texts, complex_text
from .spectrum_file import parse_json, spectrum_from_dict
from .value_columns import Row, read_table, values_of_rows

MAX_VALUES_FILE_MB = 64
_ELLIPSIS = re.compile(r"(?:^|[\s,\[{])(?:\.\.\.|[…⋮]|<<[0-9]+>>)(?:$|[\s,\]}])")
_COMMENT = re.compile(r"(?:^|(?<=\s))(?:[#%!]|//).*")
_LIST_START = re.compile(r"""[\[{][\s("'+-]*+(?:[0-9.]++(?!/)|nan|inf|I\b)""", re.IGNORECASE)
_MATLAB_FACTOR = re.compile(r"^ *+1\.0+e([+-][0-9]{1,3}) \* *$", re.MULTILINE)
_MATLAB_COLUMNS = re.compile(r"^ *+Columns? [0-9]+(?: (?:through|and) [0-9]+)?:? *$", re.MULTILINE)
_OUTPUT_LABEL = re.compile(r"^[ \t]*+Out ?\[[0-9• ]*+\](?: *// *\w+)? *[=:]?", re.MULTILINE)
_INPUT_LINE = re.compile(r"^[ \t]*+(?:In ?\[[0-9• ]*+\] *:|>>>? |(?:julia|octave:[0-9]+)> ).*", re.MULTILINE)
_OUTER_TUPLE = re.compile(r"\A[ \t]*+\((\s*+\(.*\)[\s,]*+)\)\s*+\Z", re.DOTALL)  # a tuple of tuples
_R_COUNTER = re.compile(r"^ *+\[[0-9]+\] (?=.*[0-9])", re.MULTILINE)


def load_values(path: FilePath) -> list[str]:
    """The numbers in a .npy, text, CSV or saved-spectrum file, each as an exact formula, for `verify`.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "values.txt")
    ...     _ = path.write_text("{1.5 - 2.*^-3 I, 4.}")
    ...     load_values(path)
    ['1.5 - 2.e-3*I', '4.']
    """
    return _read(read_bytes(path, MAX_VALUES_FILE_MB), str(path))


def read_standard_input() -> list[str]:
    """The numbers that are piped in."""
    return _read(sys.stdin.buffer.read(), "standard input")


def _read(data: bytes, name: str) -> list[str]:
    refuse_archives(data, name)
    text = None if data.startswith(NPY_MARK) else decode(data, name)
    with blaming(name):
        return candidate_texts(load_array(data)) if text is None else parse_values(text)


def parse_values(text: str) -> list[str]:
    """The numbers in decoded text."""
    if re.match(r'\s*\{\s*"', text):
        return candidate_texts(spectrum_from_dict(parse_json(text)))
    text = _OUTER_TUPLE.sub(r"[\1]", text)
    text = common_notation(_join_continued(_without_prompts(text)))
    bare = _COMMENT.sub("", text)
    for number, line in enumerate(bare.split("\n"), 1):
        if _ELLIPSIS.search(line) and not re.search("[a-z]{6}", line):  # a title may trail off too
            raise InputError(f"line {number}: the printout leaves values out; save the whole array instead")
    wrapped, is_vector = _R_COUNTER.subn("", _MATLAB_COLUMNS.sub("[1] ", bare).replace("[1] \n", "\n"))
    factors = _MATLAB_FACTOR.findall(bare)
    if len(factors) > 1:
        raise InputError("it holds several MATLAB displays; give one vector")
    if is_vector or _MATLAB_COLUMNS.search(bare):
        numerals = _read_wrapped(_MATLAB_FACTOR.sub("", wrapped))
    elif start := _LIST_START.search(bare):
        numerals = _read_list(bare, start.start())
    else:
        numerals = read_table(_MATLAB_FACTOR.sub("", text))
    if not numerals:
        raise InputError("it holds no numbers; give one value on each line, such as 1.5 - 2.0i")
    if all(n.is_pair for n in numerals) and are_numbered([(n.real, n.imag or "0") for n in numerals]):
        numerals = [Numeral(numeral.imag or "0") for numeral in numerals]
    shift = int(factors[0]) if factors else 0
    return [complex_text(_scaled(n.real, shift), _scaled(n.imag or "0", shift)) for n in numerals]


def _without_prompts(text: str) -> str:
    """The output alone, from text that was copied out of a session. Every line keeps its number."""
    if len(_OUTPUT_LABEL.findall(text)) > 1:
        raise InputError("it holds several outputs of a session; give one list")
    if label := _OUTPUT_LABEL.search(text):  # what stands above it is the input, on any number of lines
        above = text[: label.start()]
        if prompt := _INPUT_LINE.search(above):
            above = above[: prompt.start()] + "\n" * above.count("\n", prompt.start())
        text = above + text[label.end() :]
    return _INPUT_LINE.sub("", text)


def _join_continued(text: str) -> str:
    """Mathematica breaks a long number with a backslash, and has comments of its own."""
    return re.sub(r"\(\*[^*]*\*\)", "", re.sub(r"\\\n *", "", text))


def _scaled(decimal: str, shift: int) -> str:
    if not shift or "n" in decimal:  # inf and nan
        return decimal
    mantissa, _, exponent = decimal.partition("e")
    return f"{mantissa}e{int(exponent or 0) + shift}"


def _scan_all(text: str, line: int) -> list[Numeral]:
    """The numbers of `text`, which starts on that line of the file and holds nothing else."""
    numerals, rest = scan(text)
    if rest:
        line += text.count("\n") - rest.count("\n")
        raise InputError(f"line {line}: {excerpt(rest.split()[0])} is not a number; correct or remove it")
    return numerals


def _read_wrapped(text: str) -> list[Numeral]:
    """A vector that is printed over several lines, below its name."""
    lines = text.split("\n")
    first = next((k for k, line in enumerate(lines) if scan(line)[0]), len(lines))
    return _scan_all("\n".join(lines[first:]), first + 1)


def _read_list(text: str, start: int) -> list[Numeral]:
    """A list in brackets or braces, of numbers or of rows."""
    before = text[:start].split("\n")
    for number, line in enumerate(before, 1):
        if scan(line)[0] and not scan(line)[1]:
            raise InputError(f"line {number}: it holds numbers outside the list below it; give one list")
    rows, line_number = [], len(before)
    body = re.sub("[\"']", " ", text[start:].rstrip("; \t\n)'"))
    if len(re.findall(r"[\[{]", text[:start].rpartition(":")[2] + body)) > len(re.findall(r"[\]}]", text)):
        raise InputError(
            f"line {line_number}: the list that starts here is never closed; give the whole of it"
        )
    for part in re.split(r"[\[\]{};]", body):
        if numerals := _scan_all(part, line_number):
            rows.append(Row(line_number, numerals))
        line_number += part.count("\n")
    return rows[0].numerals if len(rows) == 1 else values_of_rows(rows)
