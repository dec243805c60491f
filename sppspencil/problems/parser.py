"""A whitelist parser for formulas as people type them. Nothing is ever executed."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import NoReturn

from gmpy2 import mpq, mpz

from ..errors import InputError, excerpt, suggestion
from ..limits import MAX_NESTING, MAX_NUMBER_DIGITS, MAX_TEXT_LENGTH
from .expression import IMAGINARY, LAM, TRUE, Expr, X, add, multiply, number, piecewise
from .functions import CONSTANTS, FUNCTION_NAMES, call

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_TOKEN = re.compile(
    rf"(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})(?:[eE][+-]?[0-9]+)?|[^\W\d]\w*|\*\*|[<>=!]=|\S"
)
_PASTED = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("×·⋅∗", "*")
    | dict.fromkeys("\u200b\ufeff")
    | {"÷": "/", "\u2044": "/", "≤": "<=", "≥": ">=", "π": " pi ", "λ": " lam ", "∞": "inf", "√": " sqrt "}
)
_SUPERSCRIPTS = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+")
_FRACTIONS = re.compile("(?<![0-9])[¼½¾⅓⅔⅛]")
_TESTS = frozenset(["positive", "nonnegative", "and", "or", "not", "true"])
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_LOGIC = {"And": "and", "Or": "or", "Not": "not"}
VARIABLES = {"x": X, "lam": LAM, "lambda": LAM}


def clean(text: str) -> str:
    """`text` with the symbols that come from papers and word processors in their typed form.

    >>> clean("−x²")
    '-x^(2)'
    """
    text = _FRACTIONS.sub(r"(\g<0>)", _SUPERSCRIPTS.sub(r"^(\g<0>)", text))
    if re.search("[0-9][¼-¾⅐-⅞]", text):
        raise InputError("a mixed fraction is ambiguous; write it as a sum")
    return unicodedata.normalize("NFKC", text).translate(_PASTED).strip()


def decimal(text: str) -> Expr:
    """The exact value of an unsigned decimal numeral such as 1.5e-3."""
    mantissa, _, exponent = text.replace("_", "").lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    scale = mpz(exponent.lstrip("+") or 0) - len(fraction)
    if abs(scale) > MAX_NUMBER_DIGITS:
        raise InputError(f"{excerpt(text)} is too large or small: the limit is 1e±{MAX_NUMBER_DIGITS}")
    return number(mpz(whole + fraction, 10) * mpq(10) ** int(scale))


def parse(text: str, names: Mapping[str, Expr] | None = None) -> Expr:
    """The expression that `text` spells, with `names` for its parameters.

    >>> parse("2x^2") == parse("2*x**2")
    True
    """
    if len(text) > MAX_TEXT_LENGTH:
        raise InputError(f"the formula is longer than the limit of {MAX_TEXT_LENGTH} characters")
    return _Parser(text, names or {}).whole()


def names_in(text: str) -> set[str]:
    """The words in a formula."""
    return {token for token in _TOKEN.findall(clean(text)) if token.isidentifier()}


def _is_numeral(token: str) -> bool:
    return bool(re.match(r"\.?[0-9]", token))


class _Parser:
    """Recursive descent; each method is one level of precedence, loosest first."""

    def __init__(self, text: str, names: Mapping[str, Expr]) -> None:
        self.text = text
        self.names = {**CONSTANTS, **names, **VARIABLES}
        self.tokens = ["", *reversed(_TOKEN.findall(clean(text)))]
        self.depth = 0

    @property
    def next(self) -> str:
        return str(self.tokens[-1])

    def take(self, *wanted: str) -> str:
        return str(self.tokens.pop()) if self.next in wanted else ""

    def fail(self, cause: str) -> NoReturn:
        raise InputError(f"cannot read {excerpt(self.text)}: {cause}")

    def unexpected(self, wanted: str) -> NoReturn:
        found = f"found {excerpt(self.next)}" if self.next else "the text ends"
        self.fail(f"expected {wanted} but {found}; write a formula such as 2*x**2 + sin(x), not code")

    def expect(self, token: str) -> None:
        if not self.take(token):
            self.unexpected(repr(token))

    def as_value(self, expr: Expr) -> Expr:
        if expr.op in _TESTS:
            self.fail("a comparison is not a number; put it in Piecewise((value, test), ...)")
        return expr

    def as_test(self, expr: Expr) -> Expr:
        if expr.op not in _TESTS:
            self.fail("expected a test such as x < 1 or True")
        return expr

    def whole(self) -> Expr:
        expr = self.either()
        if self.next:
            self.unexpected("an operator")
        return self.as_value(expr)

    def either(self) -> Expr:
        return self.logical("or", "|", lambda: self.logical("and", "&", self.comparison))

    def logical(self, op: str, symbol: str, operand: Callable[[], Expr]) -> Expr:
        parts = [operand()]
        while self.take(op, symbol):
            parts.append(operand())
        return parts[0] if len(parts) == 1 else Expr(op, tuple(map(self.as_test, parts)))

    def comparison(self) -> Expr:
        if self.take("not", "~"):
            return Expr("not", (self.as_test(self.nested(self.comparison)),))
        left, tests = self.sum(), []
        while symbol := self.take(*_COMPARISONS):
            right = self.as_value(self.sum())
            tests.append(_compare(symbol, self.as_value(left), right))
            left = right
        return Expr("and", tuple(tests)) if tests else left

    def sum(self) -> Expr:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            term = self.as_value(self.product())
            terms.append(term if sign == "+" else -term)
        return terms[0] if len(terms) == 1 else add(*map(self.as_value, terms))

    def product(self) -> Expr:
        factors, symbol = [self.signed()], ""
        while True:
            if self.next in ("*", "/"):
                symbol = self.take("*", "/")
            elif self.next == "(" or (self.next.isidentifier() and self.next not in ("and", "or")):
                if symbol == "/":
                    self.fail("a/b c is ambiguous; write (a/b)*c or a/(b*c)")
            else:
                return factors[0] if len(factors) == 1 else multiply(*map(self.as_value, factors))
            factor = self.as_value(self.signed())
            factors.append(factor**-1 if symbol == "/" else factor)

    def nested(self, level: Callable[[], Expr]) -> Expr:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"its nesting is deeper than the limit of {MAX_NESTING}; simplify it")
        expr = level()
        self.depth -= 1
        return expr

    def signed(self) -> Expr:
        if sign := self.take("+", "-"):
            operand = self.as_value(self.nested(self.signed))
            return operand if sign == "+" else -operand
        base = self.atom()
        if self.take("**", "^"):
            return self.as_value(base) ** self.as_value(self.nested(self.signed))
        return base

    def atom(self) -> Expr:
        if self.take("("):
            inner = self.nested(self.either)
            self.expect(")")
            return inner
        if _is_numeral(self.next):
            value = decimal(self.tokens.pop())
            is_imaginary = self.next not in self.names and self.take("i", "j", "J")
            return value * IMAGINARY if is_imaginary else value
        if not self.next.isidentifier():
            self.unexpected("a number, a name or '('")
        return self.named(self.tokens.pop())

    def named(self, name: str) -> Expr:
        if name in self.names:
            if name in FUNCTION_NAMES and self.next == "(":
                self.fail(f"{name} is a parameter and a function; write {name}*(...) or rename it")
            return self.names[name]
        if name in ("True", "true", "False", "false"):
            return TRUE if name.lower() == "true" else Expr("not", (TRUE,))
        if name in ("Piecewise", "piecewise"):
            return piecewise(zip(*[iter(self.arguments(self.branch))] * 2, strict=True))
        if name in _LOGIC:
            return Expr(_LOGIC[name], tuple(self.arguments(lambda: [self.as_test(self.nested(self.either))])))
        if name in FUNCTION_NAMES and self.next == "(":
            return call(name, self.arguments(lambda: [self.as_value(self.nested(self.either))]))
        return self.unknown(name)

    def unknown(self, name: str) -> NoReturn:
        if name.lower() in ("nan", "inf", "oo", "zoo", "infinity"):
            self.fail(f"{name} is not a finite number; give a finite value")
        if name in FUNCTION_NAMES:
            self.fail(f"{name} is a function; write {name}(...), or define it under parameters")
        hint = suggestion(name, [*self.names, *FUNCTION_NAMES, "Piecewise"])
        if self.next in ("(", "."):
            hint = hint or "; it is not supported, and a formula cannot hold Python code"
            self.fail(f"unknown function {excerpt(name)}{hint}")
        self.fail(f"unknown symbol {excerpt(name)}{hint or '; define it under parameters'}")

    def arguments(self, read: Callable[[], list[Expr]]) -> list[Expr]:
        self.expect("(")
        args = read()
        while self.take(",") and self.next != ")":
            args += read()
        self.expect(")")
        return args

    def branch(self) -> list[Expr]:
        self.expect("(")
        value = self.as_value(self.nested(self.either))
        self.expect(",")
        test = self.as_test(self.nested(self.either))
        self.expect(")")
        return [value, test]


def _compare(symbol: str, left: Expr, right: Expr) -> Expr:
    if symbol in ("==", "!="):
        equal = Expr("and", (_compare("<=", left, right), _compare(">=", left, right)))
        return equal if symbol == "==" else Expr("not", (equal,))
    excess = left - right if symbol[0] == ">" else right - left
    return Expr("nonnegative" if symbol.endswith("=") else "positive", (excess,))
