"""Products in which the rules of precedence may not give what was meant, such as e^-2x and 3/4i."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from .dialects import function_named
from .expression import ONE, Expr, X
from .tokens import Cursor, is_numeral

_E = Expr("exp", (ONE,))
_SIGNS = ("+", "-")


class Factor(NamedTuple):
    """One factor of a product, with its place among the tokens."""

    value: Expr
    start: int
    stop: int
    base: Expr | None = None  # these three are set if it is a power
    exponent: Expr | None = None
    caret: int = 0


def review_product(cursor: Cursor, left: Factor, symbol: str, right: Factor) -> None:
    """Add a doubt if two factors, with `symbol` between them, may have been meant as something else."""
    if not symbol and cursor.touches_last(right.start):
        _review_touching(cursor, left, right)
    _review_exponent(cursor, left, symbol, right)


def _review_touching(cursor: Cursor, left: Factor, right: Factor) -> None:
    last = cursor.token(left.stop - 1)
    power = right.exponent.integer if right.base == _E and right.exponent is not None else None
    if power is not None and is_numeral(last) and (power < 0 or last == "1"):
        typed = cursor.source(left.stop - 1, right.stop)
        cursor.doubts.append(f"{typed} is read as {last}*e^({power}), not {last}e{power}; write one of those")
    opening, argument, closing = (cursor.token(right.start + k) for k in range(3))
    is_power_of_name = left.caret == left.start + 1 and not last.isidentifier()  # as in a^2(x)
    name = cursor.token(left.start) if is_power_of_name else last
    if name.isidentifier() and (opening, closing) == ("(", ")") and X in (right.base, right.value):
        factor = cursor.source(left.start, left.stop)
        cursor.doubts.append(
            f"{factor}({argument}) is read as {factor}*{argument}, since {name} is no function; write that"
        )


def _review_exponent(cursor: Cursor, left: Factor, symbol: str, right: Factor) -> None:
    """`right` may have been meant as part of `left`'s exponent."""
    if left.base is None or left.exponent is None:
        return
    is_signed = cursor.token(left.caret + 1) in _SIGNS
    first = cursor.token(left.caret + 1 + is_signed)
    if cursor.token(left.caret + 1) in ("(", "{"):
        return
    is_odd_power_of_e = left.base == _E and not left.exponent.variables  # a constant such as e^2 is rare
    if symbol == "/":
        is_decay = is_signed and (left.base == _E or left.exponent.variables) and not right.value.variables
        is_numerator = first == "1" or (is_signed and first.isdigit() and bool(left.base.variables))
        is_root = is_numerator and cursor.source(right.start, right.stop).isdigit()
        is_doubtful = is_decay or is_root
    elif symbol == "*":
        is_doubtful = is_odd_power_of_e and bool(right.value.variables)
    elif cursor.touches_last(right.start) and not function_named(cursor.token(right.start)):
        is_monomial = right.base is not None or cursor.token(right.start) == "("  # a^2x^2, or x^2(1 - x)
        has_plain_base = left.base != _E and not is_numeral(cursor.token(left.caret - 1))
        is_doubtful = not (is_monomial and has_plain_base and is_numeral(first))
    else:
        is_doubtful = is_odd_power_of_e
    if is_doubtful:
        base, exponent = cursor.source(left.start, left.caret), cursor.source(left.caret + 1, left.stop)
        rest = (symbol or "*") + cursor.source(right.start, right.stop)
        cursor.doubts.append(
            f"{cursor.source(left.start, right.stop)} is read as {base}^({exponent}){rest}; "
            f"write that, or {base}^({exponent}{rest})"
        )


def review_numeral(cursor: Cursor, names: Mapping[str, Expr]) -> None:
    """Add a doubt if the next numeral, such as 2E-1, may be a sum, since its letter is a name in the text."""
    if found := re.fullmatch(r"(.*)([eE])([+-])(.*)", cursor.next):
        size, letter, sign, rest = found.groups()
        if names[letter] != _E and cursor.holds(letter):
            power, total = f"{size}*10^({sign}{rest})", f"{size}*{letter} {sign} {rest}"
            cursor.doubts.append(f"{found[0]} is read as {power}; write that, or {total}")


def review_imaginary(cursor: Cursor) -> None:
    """Add a doubt if the number just read, such as 4i, may have been meant as two factors, 4 and i."""
    start = cursor.place - 2
    size, unit = cursor.token(start), cursor.token(start + 1)
    before = start - 1 - (cursor.token(start - 1) in _SIGNS)
    if cursor.token(before) in ("/", "^", "**"):
        lead = cursor.source(before, start)
        cursor.doubts.append(f"{lead}{size}{unit} is read as {lead}({size}*I); write that, or {lead}{size}*I")
    elif cursor.next in ("^", "**") and size != "1":
        cursor.doubts.append(f"{size}{unit}^ is read as ({size}*I)^; write that, or {size}*I^")
