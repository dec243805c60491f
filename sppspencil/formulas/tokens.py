"""The words of a formula, and a cursor that the parser moves along them."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NoReturn

from gmpy2 import mpq, mpz

from ..errors import InputError, excerpt
from ..runtime.limits import MAX_NUMBER_DIGITS
from .dialects import MODULE_PREFIX
from .expression import Expr, number
from .typography import JOINT, clean

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_TOKEN = re.compile(
    rf"(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})(?:[eE][+-]?[0-9]+)?"
    rf"|(?:{MODULE_PREFIX})?[^\W\d]\w*|\*\*|\.[*/^]|[<>=!]=|[^\s{JOINT}]"
)
_ELEMENTWISE = {".*": "*", "./": "/", ".^": "^"}  # MATLAB's and Julia's


def is_numeral(token: str) -> bool:
    return bool(re.match(r"\.?[0-9]", token))


def is_name(token: str) -> bool:
    """Whether the token is a name, which may follow its module's, as in np.sin."""
    return token.rpartition(".")[2].isidentifier() and not is_numeral(token)


def decimal(text: str) -> Expr:
    """The exact value of an unsigned decimal numeral such as 1.5e-3."""
    mantissa, _, exponent = text.replace("_", "").lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    scale = mpz(exponent.lstrip("+") or 0) - len(fraction)
    if abs(scale) > MAX_NUMBER_DIGITS:
        raise InputError(f"{excerpt(text)} is too large or small: the limit is 1e±{MAX_NUMBER_DIGITS}")
    return number(mpz(whole + fraction, 10) * mpq(10) ** int(scale))


def names_in(text: str, parameters: Collection[str] = ()) -> set[str]:
    """The words in a formula.

    >>> sorted(names_in("2aˣ + np.e"))
    ['a', 'x']
    """
    return {token for token in tokens_of(clean(text, parameters)) if token.isidentifier()}


def tokens_of(text: str) -> list[str]:
    """The numerals, names and signs of text that `clean` has been through."""
    return _TOKEN.findall(text)


class Cursor:
    """A place among the tokens of `text`. `doubts` holds the readings that may not have been meant."""

    def __init__(self, text: str, parameters: Collection[str], doubts: list[str]) -> None:
        self.text, self.doubts, self.place = text, doubts, 0
        self._typed = clean(text, parameters, doubts)
        self._matches = list(_TOKEN.finditer(self._typed))
        self._tokens = [_ELEMENTWISE.get(match[0], match[0]) for match in self._matches]

    def token(self, place: int) -> str:
        """The token at `place`; beyond either end it is empty."""
        return self._tokens[place] if 0 <= place < len(self._tokens) else ""

    @property
    def next(self) -> str:
        return self.token(self.place)

    def holds(self, token: str) -> bool:
        return token in self._tokens

    def pop(self) -> str:
        self.place += 1
        return self.token(self.place - 1)

    def take(self, *wanted: str) -> str:
        return self.pop() if self.next in wanted else ""

    def touches_last(self, place: int) -> bool:
        """Whether no space stands before the token at `place`."""
        return not self._typed[self._matches[place - 1].end() : self._matches[place].start()].strip(JOINT)

    def source(self, start: int, stop: int | None = None) -> str:
        """The text of the tokens from `start` up to `stop`, which is the cursor by default."""
        last = self._matches[(self.place if stop is None else stop) - 1]
        return self._typed[self._matches[start].start() : last.end()].replace(JOINT, " ").replace("  ", " ")

    def fail(self, cause: str) -> NoReturn:
        raise InputError(f"cannot read {excerpt(self.text)}: {cause}")

    def unexpected(self, wanted: str) -> NoReturn:
        found = f"found {excerpt(self.next)}" if self.next else "the text ends"
        self.fail(f"expected {wanted} but {found}; write a formula such as 2*x**2 + sin(x), not code")

    def expect(self, token: str) -> None:
        if not self.take(token):
            self.unexpected(repr(token))
