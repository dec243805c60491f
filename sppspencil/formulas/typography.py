"""Symbols from papers and word processors, in the form in which they are typed.

Unicode's compatibility form (NFKC) drops position, and would make 2x of a 2 with a raised x. So raised
characters and fractions are spelt out first, and any other change that may alter the meaning is reported.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from itertools import groupby

from ..errors import InputError

JOINT = "\u2063"  # parts two words that touch, as in 2πx, where a space would say that they do not
DASHES = "\u2010\u2011\u2012\u2013\u2014\u2212"  # and hyphens, that stand for a minus
INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"  # marks that come along with copied text
_PASTED = str.maketrans(
    dict.fromkeys(DASHES, "-")
    | dict.fromkeys("×·⋅∗∙\u2062", "*")
    | dict.fromkeys("÷\u2044\u2215", "/")
    | dict.fromkeys("∣│", "|")
    | dict.fromkeys("⌋⌉", ")")
    | dict.fromkeys(INVISIBLE + "\u2061")
    | {"≤": "<=", "≥": ">=", "≠": "!=", "∞": "inf", "⌊": f"{JOINT}floor(", "⌈": f"{JOINT}ceiling("}
    | {sign: JOINT + word + JOINT for sign, word in {"π": "pi", "λ": "lam", "√": "sqrt", "∛": "cbrt"}.items()}
)
_SAME_MEANING = ("<font>", "<wide>", "<narrow>", "<small>", "<noBreak>")  # tags of Unicode's decompositions
_INSIDE_EXPONENTS = {"ᐟ": "/", "\u2044": "/", "/": "/", "˙": ".", ".": "."}  # these have no raised form
_STACKED = re.compile("([⁰¹²³⁴-⁹]++|[0-9]++)[\u2044/]([₀-₉]++)|(?<![\\w.])([0-9]++)\u2044([0-9]++)(?![.eE])")
_WORD = re.compile(r"[^\W\d]\w*")


def _tag(character: str) -> str:
    return unicodedata.decomposition(character).partition(" ")[0]


def _flat(text: str) -> str:
    return unicodedata.normalize("NFKC", text)


def plain_name(name: str) -> str:
    """A parameter's name as formulas spell it. A raised letter in it is a label, not a power."""
    return _flat(name).translate(_PASTED).strip().strip(JOINT)


def clean(text: str, names: Collection[str] = (), doubts: list[str] | None = None) -> str:
    """`text` in typed symbols, given the `names` of parameters. Uncertain readings are added to `doubts`.

    >>> clean("−x²"), clean("2ˣ"), clean("x^⅕")
    ('-x^(2)', '2^(x)', 'x^(1/5)')
    """
    if text.isascii():
        return text.strip()
    doubts = [] if doubts is None else doubts
    text = _WORD.sub(lambda word: _labelled(word[0], names), text)
    text = _STACKED.sub(lambda fraction: _stacked(fraction, doubts), text)
    text = _with_powers(_with_fractions(text, doubts), names, doubts)
    for word in re.findall(r"\w+|\W", text):
        for place, character in enumerate(word):
            if not _keeps_meaning(character, is_in_name=any(map(str.isalpha, word[:place]))):
                doubts.append(f"{character!r} is read as {_flat(character)!r}; type what you mean")
    return plain_name(text)


def _labelled(word: str, names: Collection[str]) -> str:
    has_label = any(_tag(character) == "<super>" and character.isalpha() for character in word)
    return _flat(word) if has_label and _flat(word) in names and _tag(word[0]) != "<super>" else word


def _keeps_meaning(character: str, is_in_name: bool) -> bool:
    tag = _tag(character)
    if tag == "<sub>":
        return is_in_name
    is_variant = character.isalpha() or character.isspace()  # such as the micro sign for mu
    return not tag.startswith("<") or tag in _SAME_MEANING or (tag == "<compat>" and is_variant)


def _stacked(fraction: re.Match[str], doubts: list[str]) -> str:
    """A fraction that is built of digits and a fraction slash."""
    above, below = (_flat(digits) for digits in fraction.groups() if digits)
    before = fraction.string[: fraction.start()]
    if _tag(fraction[0][0]) == "<super>" and re.match(r"[\w)]", before[-1:]):
        doubts.append(f"{fraction[0]} is read as the power {above}, divided by {below}; use ^ and brackets")
        return f"^({above})/{below}"
    return f"({above}/{below})"


def _with_fractions(text: str, doubts: list[str]) -> str:
    parts, last, touches = [], "", False
    for character in text:
        if _tag(character) != "<fraction>":
            parts.append(character)
        elif _flat(character).endswith("\u2044"):  # a numerator alone
            parts.append(_flat(character))
        else:
            if last.isdecimal() and touches:
                raise InputError("a mixed fraction is ambiguous; write it as a sum")
            if last.isdecimal():
                doubts.append(f"{last} {character} is read as a product; write a mixed fraction as a sum")
            parts.append(f"({_flat(character)})")
        touches = not character.isspace()
        last = character if touches else last
    return "".join(parts)


def _with_powers(text: str, names: Collection[str], doubts: list[str]) -> str:
    def is_raised(place: int) -> bool:
        if text[place] in _INSIDE_EXPONENTS and 0 < place < len(text) - 1:
            return _tag(text[place - 1]) == _tag(text[place + 1]) == "<super>"
        return _tag(text[place]) == "<super>"

    parts = [""]
    for raised, places in groupby(range(len(text)), is_raised):
        run = "".join(text[place] for place in places)
        caret = "" if parts[-1].rstrip(" +-−").endswith(("^", "**")) else "^"  # x^ⁿ is raised once
        parts.append(f"{caret}({_exponent(run, names, doubts)})" if raised else run)
    return "".join(parts)


def _exponent(run: str, names: Collection[str], doubts: list[str]) -> str:
    """Raised letters are separate factors, unless they spell a parameter."""
    flat = _flat("".join(_INSIDE_EXPONENTS.get(character, character) for character in run))

    def factors(word: re.Match[str]) -> str:
        if word[0] in (*names, "pi", "lam"):
            return word[0]
        product = re.sub(r" (\d+)", r"^\1", " ".join(re.findall(r"\d+|.", word[0])))
        if "^" in product:
            doubts.append(f"in the exponent {run}, {word[0]} is read as {product}; use ^ and brackets")
        return product

    return _WORD.sub(factors, flat)
