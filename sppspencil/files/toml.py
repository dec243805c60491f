"""TOML with exact numbers, which also takes symbols pasted from a paper."""

from __future__ import annotations

import re
import tomllib
from typing import Any

from ..errors import InputError, excerpt
from .text import FilePath

_LONGEST_INTEGER = 600  # digits; Python's own limit on reading an int can be set as low as 640
_MAX_KEY_DOTS = 16  # tomllib takes quadratic time over a dotted key
# Comments and strings are matched only to be stepped over. Unclosed ones match too, in linear time.
_TOKEN = re.compile(
    r"""\#[^\n]* | "{3}(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z) | '{3}.*?(?:'{3,5}|\Z)
    | "(?:\\.|[^"\\\n])*"? | '[^'\n]*'? | (?P<bare>[^\s"'\#=,\[\]{}][^\n"'\#=,\[\]{}]*)""",
    re.VERBOSE | re.DOTALL,
)
_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)")
_ADVICE = {
    "Cannot overwrite": "give each key once",
    "Cannot declare": "give each table once",
    "Unescaped": "write formulas without backslashes, and close each quote",
    "Illegal character": "close each quote on its line",
    "Expected '='": "write each line as key = value, and start a comment with #",
}
_USUAL_ADVICE = 'put formulas and words in quotes, as in V = "2*x", and close each bracket'


def parse_toml(text: str, name: FilePath) -> dict[str, Any]:
    """The tables of a TOML document. Floats stay text, so that they are exact.

    >>> parse_toml("interval = [0.1, π/2]", "problem.toml")
    {'interval': ['0.1', 'π/2']}
    """
    try:
        return tomllib.loads(_TOKEN.sub(_quote_if_needed, text), parse_float=str)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name}: {_explain(str(error), text)}") from None
    except RecursionError:
        raise InputError(f"{name}: its nesting is too deep; write lists at most two deep") from None


def _quote_if_needed(token: re.Match[str]) -> str:
    word = (token["bare"] or "").rstrip()
    if word.count(".") > _MAX_KEY_DOTS or len(word) > _LONGEST_INTEGER or not word.isascii():
        table, dot, key = word.partition(".") if word.startswith("parameters.") else ("", "", word)
        return f"{table}{dot}'{key}'"
    return token[0]


def _explain(message: str, text: str) -> str:
    lines = text.rstrip().split("\n")
    place = _PLACE.search(message)
    number = min(int(place[1]), len(lines)) if place and place[1] else len(lines)
    cause = _PLACE.sub("", message)
    advice = next((advice for start, advice in _ADVICE.items() if cause.startswith(start)), _USUAL_ADVICE)
    return f"line {number}, {excerpt(lines[number - 1].strip())}, is not valid TOML ({cause:.80}); {advice}"
