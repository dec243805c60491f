"""What users give as a value (text, a number, sympy or a callable), read exactly."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, TypeAlias

import gmpy2
from gmpy2 import mpz

from ..arithmetic.precision import DOUBLE_BITS, bits_for, from_mpmath, working_bits
from ..errors import InputError, excerpt, muted, warn
from ..runtime.limits import MAX_NUMBER_DIGITS
from .dialects import MODULE_PREFIX, constant_named
from .evaluate import constant
from .expression import LAM, Expr, X
from .parser import parse
from .steps import Interval, without_floors
from .ties import constant_ties
from .tokens import names_in
from .typography import clean, plain_name

Value: TypeAlias = Any  # a string, a number, a sympy expression or an mpmath callable

ROUNDED_FLOAT_DIGITS = 15  # a float this long is probably a rounded constant, not a typed decimal
FIX_LAM = "fix lam, and take as the eigenvalue a parameter in which the equation is polynomial"
_VARIABLE_ADVICE = {
    "lam": "lam may stand only in conditions and in a system's A; move its terms to the key for that power"
    f". If it is no polynomial in lam, {FIX_LAM}",
    "x": "x may stand only in coefficients; give a value that does not depend on it",
}


class Tabulated:
    """A value that is a table of numbers."""

    def expression_on(self, interval: Interval | None) -> Expr:
        """The function of x that it defines there."""
        raise NotImplementedError


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Start the message of any InputError with `key`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from error.__cause__


def is_list(value: object) -> bool:
    """Whether `value` is a list, a tuple, a range or an array."""
    if isinstance(value, str | bytes):
        return False
    return isinstance(value, Sequence) or getattr(value, "ndim", 0) > 0


def is_sympy(value: object) -> bool:
    return hasattr(value, "free_symbols") and hasattr(value, "atoms")


def _float_text(value: Any, rounded: list[str]) -> str:
    text = str(value)  # the shortest decimal that gives this float, so 0.1 is 1/10
    digits = text.lower().partition("e")[0].replace(".", "").strip("-0")
    if len(digits) >= ROUNDED_FLOAT_DIGITS:
        rounded.append(text)
    return text


def _binary_text(part: Any, rounded: list[str]) -> str:
    """An mpfr exactly, unless it is a double, which is read as a Python float is."""
    if not gmpy2.is_finite(part) or not part:
        return "nan" if part else "0"
    with working_bits(part.precision):
        if float(part) == part:
            return _float_text(float(part), rounded)
    if abs(gmpy2.get_exp(part)) > bits_for(MAX_NUMBER_DIGITS):
        raise InputError(f"the number is too large or small: the limit is 1e±{MAX_NUMBER_DIGITS}")
    return "{}/{}".format(*part.as_integer_ratio())


def _sympy_text(value: Any, rounded: list[str]) -> str:
    from sympy.printing.str import StrPrinter

    class ExactPrinter(StrPrinter):  # type: ignore[misc]
        def _print_Float(self, expr: Any) -> str:
            return f"({_binary_text(from_mpmath(expr), rounded)})"

        def _print_Rational(self, expr: Any) -> str:
            return f"{mpz(expr.p)}/{mpz(expr.q)}".removesuffix("/1")

        _print_Integer = _print_Rational

        def _print_Dummy(self, expr: Any) -> str:
            return str(expr.name)

        def _print_Exp1(self, expr: Any) -> str:
            return "exp(1)"  # a parameter may be called E

        def _print_Relational(self, expr: Any) -> str:
            return f"({self._print(expr.lhs)} {expr.rel_op} {self._print(expr.rhs)})"

        def _print_Subs(self, expr: Any) -> str:
            """u'(0), as a condition holds it."""
            function = getattr(expr.expr, "expr", expr.expr)
            if not function.is_Function or function.args != expr.variables:
                return str(super()._print_Subs(expr))
            primes = "'" * int(getattr(expr.expr, "derivative_count", 0))
            return f"{function.func}{primes}({self._print(expr.point[0])})"

    return str(ExactPrinter().doprint(value))


def as_text(value: Value, rounded: list[str] | None = None) -> str:
    """A formula with exactly the value of a string, a number or a sympy expression.

    Floats that look like rounded constants are added to `rounded`.

    >>> as_text(0.1), as_text(1 - 2.5j)
    ('0.1', '1.0 - 2.5*I')
    """
    rounded = [] if rounded is None else rounded
    if isinstance(value, str):
        return str(value)
    if is_sympy(value):
        return _sympy_text(value, rounded)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return f"{mpz(int(value.numerator))}/{mpz(int(value.denominator))}".removesuffix("/1")
    if isinstance(value, Decimal):
        return str(value)
    if type(value).__name__ == "constant" and hasattr(value, "_mpf_"):  # mpmath.pi has no precision yet
        return _MPMATH_CONSTANTS.get(value.name) or as_text(float(value), rounded)
    if isinstance(value, gmpy2.mpfr):
        return _binary_text(value, rounded)
    if hasattr(value, "_mpf_"):
        infinite = abs(value) == math.inf
        return str(float(value)) if infinite else _binary_text(from_mpmath(value), rounded)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return _float_text(value, rounded)
    if isinstance(value, numbers.Complex) and not isinstance(value, bool):
        real, imag = as_text(value.real, rounded), as_text(value.imag, rounded)
        return f"{real} {'-' if imag[0] == '-' else '+'} {imag.lstrip('-')}*I"
    raise InputError(f"expected a number or a formula, got {excerpt(value)}")


_MPMATH_CONSTANTS = {"pi": "pi", "e = exp(1)": "exp(1)", "Euler's constant": "euler", "ln(2)": "log(2)"}


def infinite_sign(text: object) -> int:
    """+1 or -1 if `text` spells that infinity, else 0."""
    word = clean(text).lower().replace(" ", "") if isinstance(text, str) else ""
    word = re.sub(MODULE_PREFIX, "", word)
    if word.removeprefix("-").removeprefix("+") not in ("inf", "infinity", "oo"):
        return 0
    return -1 if word.startswith("-") else 1


def review_symbols(key: str, value: Value, parameters: Collection[str] = ()) -> None:
    """Warn of sympy symbols whose names are read as something else, as Symbol("E") is read as exp(1)."""
    if not is_sympy(value):
        return
    from sympy.core.function import AppliedUndef

    for name in sorted({plain_name(getattr(symbol, "name", str(symbol))) for symbol in value.free_symbols}):
        if name in parameters or (name.isidentifier() and constant_named(name) is None):
            continue
        if name in ("i", "PI"):
            raise InputError(f"{key}: the sympy symbol {name!r} has no value; define it under parameters")
        meaning = _CONSTANT_MEANINGS.get(
            name, f"the {'constant' if name.isidentifier() else 'formula'} {name}"
        )
        remedy = "use sympy.I, or rename it" if name == "I" else "use sympy's own, or give it as a parameter"
        warn(f"{key}: the sympy symbol {name!r} is read as {meaning}; {remedy}")
    for name in sorted({str(call.func) for call in value.atoms(AppliedUndef)}):
        warn(
            f"{key}: the undefined sympy function {name!r} is read as the text {name}(...); give its formula"
        )


_CONSTANT_MEANINGS = dict.fromkeys("Ee", "the constant exp(1) = 2.718...") | {"I": "the imaginary unit"}


def parameter_name(given: Any) -> str:
    """The name that a string or a sympy symbol gives to a parameter."""
    return plain_name(str(given))


class Reader:
    """Reads the values of one problem, with its parameters in scope."""

    def __init__(self, parameters: Mapping[Any, Value] | None = None) -> None:
        if not isinstance(parameters, Mapping | None):
            raise InputError('parameters: expected a table such as { s = "0.5" }')
        self.rounded: dict[str, str] = {}  # key -> a float there that looks rounded
        self.sources: dict[str, Expr] = {}  # key -> what was read for it
        self.callables: list[tuple[str, Expr]] = []  # with their keys
        self.names: dict[str, Expr] = {}
        self.interval: Interval | None = None  # of x, once it is known
        self.stand_in: Callable[[str, Expr], Expr | None] | None = None  # for a callable of x, by its key
        self._words: set[str] = set()  # in the formulas read, apart from the parameters' own
        self.parameters: dict[str, Any] = dict.fromkeys(map(self._parameter_name, parameters or {}))
        with muted():  # every task reads them again; `review_parameters` warns
            for name, value in (parameters or {}).items():
                self.parameters[parameter_name(name)] = self.plain(f"parameters.{name}", value)
            self._define_parameters()

    @staticmethod
    def _parameter_name(given: Any) -> str:
        name = parameter_name(given)
        if not name.isidentifier() or name in ("I", "and", "or", "not", "True", "False"):
            raise InputError(f"parameters: {excerpt(given)} cannot be a parameter's name; choose another")
        return name

    def _define_parameters(self) -> None:
        """Parameters may use one another, in any order."""
        waiting = {name: self._words_in(value) for name, value in self.parameters.items()}
        while waiting:
            ready = [name for name, used in waiting.items() if not used & waiting.keys()]
            if not ready:
                raise InputError(f"parameters: {', '.join(waiting)} depend on themselves; give one a value")
            for name in ready:
                self.names[name] = self.constant(f"parameters.{name}", self.parameters[name])
                del waiting[name]

    def _words_in(self, value: Value) -> set[str]:
        return names_in(value, self.parameters) if isinstance(value, str) else set()

    def review_parameters(self, given: Mapping[Any, Value]) -> None:
        """Warn of any doubtful reading in these parameters' values."""
        for name, value in given.items():
            self.constant(f"parameters.{name}", value)

    def unused_parameters(self, texts: Collection[str]) -> list[str]:
        """The parameters on which nothing depends that has been read, nor any of these further `texts`."""
        waiting, used = self._words.union(*map(self._words_in, texts)), set()
        while waiting:
            used.add(name := waiting.pop())
            waiting |= self._words_in(self.parameters.get(name)) - used
        return [name for name in self.parameters if name not in used]

    def plain(self, key: str, value: Value, depth: int = 2) -> Any:
        """`value` as text, a callable, or tuples of those: data that is immutable and can be saved."""
        if depth and is_list(value):
            return tuple(self.plain(key, item, depth - 1) for item in value)
        if isinstance(value, Tabulated):
            return value
        if callable(value) and not is_sympy(value) and not isinstance(value, numbers.Number):
            return value
        review_symbols(key, value, self.parameters)
        rounded: list[str] = []
        with blaming(key):
            text = as_text(value, rounded)
        if rounded:
            self.rounded[key] = rounded[0]
        return text

    def expression(self, key: str, value: Value, *variables: Expr) -> Expr:
        """The expression for `value`, which may depend on `variables` alone."""
        plain = self.plain(key, value, depth=0)
        with blaming(key):
            if callable(plain) and not variables:
                raise InputError("expected a number, not a function")
            if isinstance(plain, Tabulated):
                if X not in variables:
                    raise InputError("expected a number or a formula; only a coefficient may be a table")
                expr = plain.expression_on(self.interval)
            else:
                expr = Expr("callable", variables[:1], plain) if callable(plain) else self._parsed(key, plain)
            for name in sorted(expr.variables - {variable.op for variable in variables}):
                raise InputError(f"it depends on {name}, but {_VARIABLE_ADVICE[name]}")
            with working_bits(DOUBLE_BITS):
                if not expr.variables and not gmpy2.is_finite(constant(expr)):
                    raise InputError(f"{excerpt(plain)} is undefined or too large; give a finite value")
            if callable(plain) and variables[0] == X and self.stand_in:
                expr = self.stand_in(key, expr) or expr
        self.sources[key] = expr
        self.callables += [(key, expr)] * (expr.op == "callable")
        return expr

    def _parsed(self, key: str, text: str) -> Expr:
        doubts: list[str] = []
        expr = self.unfolded(parse(text, self.names, doubts), doubts)
        self.record(key, text, doubts)
        return expr

    def unfolded(self, expr: Expr, doubts: list[str]) -> Expr:
        """A parsed expression without its floors. Tests that cannot be decided are added to `doubts`."""
        expr = without_floors(expr, self.interval)
        doubts += constant_ties(expr)
        return expr

    def record(self, key: str, text: str, doubts: list[str]) -> None:
        """Warn of the doubts about a text that has been parsed, and note the parameters that it uses."""
        for doubt in dict.fromkeys(doubts):
            warn(f"{key}: {doubt}")
        if self.parameters and not key.startswith("parameters."):
            self._words |= self._words_in(text)

    def coefficient(self, key: str, value: Value) -> Expr:
        """A function of x."""
        return self.expression(key, value, X)

    def weight(self, key: str, value: Value) -> Expr:
        """A function of lam."""
        return self.expression(key, value, LAM)

    def constant(self, key: str, value: Value) -> Expr:
        """A number."""
        return self.expression(key, value)

    def real(self, key: str, value: Value) -> Expr:
        """A real number."""
        expr = self.constant(key, value)
        with working_bits(DOUBLE_BITS):
            if constant(expr).imag:
                raise InputError(f"{key}: {excerpt(value)} is not real; give a real number")
        return expr


def whole_number(key: str, value: Value, lowest: int, highest: int) -> int:
    """An integer option, which may come as a string."""
    whole = Reader().constant(key, value).integer
    if whole is None or whole < lowest:
        raise InputError(f"{key}: expected a whole number of at least {lowest}, got {excerpt(value)}")
    if whole > highest:
        raise InputError(f"{key}: {excerpt(value)} is above the limit of {highest}; ask for less")
    return whole
