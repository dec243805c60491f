"""A whitelist parser for formulas as people type them. Nothing is ever executed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NoReturn, TypeVar

from ..errors import InputError, excerpt, suggestion
from ..runtime.limits import MAX_NESTING, MAX_TEXT_LENGTH
from .dialects import FOREIGN_NAMES, constant_named, foreign_call, function_named
from .expression import IMAGINARY, LAM, TESTS, TRUE, ZERO, Expr, X, add, multiply, piecewise
from .functions import BRACKETS_OPTIONAL, CONSTANTS, FUNCTION_NAMES, call
from .precedence import Factor, review_imaginary, review_numeral, review_product
from .tokens import Cursor, decimal, is_name, is_numeral

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_LOGIC = {"And": "and", "Or": "or", "Not": "not"}
_CLOSING = {"(": ")", "[": "]", "{": "}"}
VARIABLES = {"x": X, "lam": LAM, "lambda": LAM}

_Read = TypeVar("_Read")


def parse(text: str, names: Mapping[str, Expr] | None = None, doubts: list[str] | None = None) -> Expr:
    """The expression that `text` spells, with `names` for its parameters.

    Each reading that may not be what was meant is described in `doubts`.

    >>> parse("2x^2") == parse("2*x**2")
    True
    >>> doubts = []
    >>> parse("e^-2x", doubts=doubts) == parse("exp(1)**(-2)*x"), doubts
    (True, ['e^-2x is read as e^(-2)*x; write that, or e^(-2*x)'])
    """
    if len(text) > MAX_TEXT_LENGTH:
        raise InputError(f"the formula is longer than the limit of {MAX_TEXT_LENGTH} characters")
    return Parser(text, names or {}, [] if doubts is None else doubts).whole()


class Parser(Cursor):
    """Recursive descent; each method is one level of precedence, loosest first."""

    openers: tuple[str, ...] = ("(",)  # besides a name, these start a factor that needs no * before it
    variables: Mapping[str, Expr] = VARIABLES

    def __init__(self, text: str, names: Mapping[str, Expr], doubts: list[str]) -> None:
        super().__init__(text, names, doubts)
        self.names = {**CONSTANTS, **self.variables, **names}
        self.depth = 0
        self.bar_opens = True  # whether a | after a value starts |...|, rather than ends it or means "or"

    def as_value(self, expr: Expr) -> Expr:
        if expr.op in TESTS:
            self.fail("a comparison is not a number; put it in Piecewise((value, test), ...)")
        return expr

    def as_test(self, expr: Expr) -> Expr:
        if expr.op not in TESTS:
            self.fail("expected a test such as x < 1 or True")
        return expr

    def whole(self) -> Expr:
        expr = self.either()
        if self.next:
            self.unexpected("an operator")
        return self.as_value(expr)

    def nested(self, level: Callable[[], _Read], *, bar_opens: bool | None = None) -> _Read:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"its nesting is deeper than the limit of {MAX_NESTING}; simplify it")
        outside = self.bar_opens
        self.bar_opens = outside if bar_opens is None else bar_opens
        read = level()
        self.depth, self.bar_opens = self.depth - 1, outside
        return read

    def inner(self) -> Expr:
        """What stands between brackets or commas."""
        return self.nested(self.either, bar_opens=True)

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
            outside, self.bar_opens = self.bar_opens, False
            right, self.bar_opens = self.as_value(self.sum()), outside
            tests.append(_compare(symbol, self.as_value(left), right))
            left = right
        return Expr("and", tuple(tests)) if tests else left

    def sum(self) -> Expr:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            term = self.as_value(self.product())
            terms.append(term if sign == "+" else -term)
        return terms[0] if len(terms) == 1 else add(*map(self.as_value, terms))

    def is_at_name(self) -> bool:
        return is_name(self.next) and self.next not in ("and", "or")

    def is_function(self, token: str) -> bool:
        return token not in self.names and function_named(token) is not None

    def product(self) -> Expr:
        last, symbol = self.signed(), ""
        factors = [last.value]
        while True:
            opens_bars = self.next == "|" and self.bar_opens and last.value.op not in TESTS
            is_divisor = symbol == "/"
            if self.next in ("*", "/"):
                symbol = self.pop()
            elif self.next in self.openers or self.is_at_name() or opens_bars:
                symbol = ""
            else:
                return factors[0] if len(factors) == 1 else multiply(*map(self.as_value, factors))
            factor = self.signed()
            self.review(last, symbol, factor, is_divisor)
            last, value = factor, self.as_value(factor.value)
            factors.append(value**-1 if symbol == "/" else value)

    def review(self, left: Factor, symbol: str, right: Factor, is_divisor: bool) -> None:
        """Refuse or doubt two neighbouring factors, of which the left one may be a divisor."""
        if is_divisor and not symbol:
            self.fail("a/b c is ambiguous; write (a/b)*c or a/(b*c)")
        review_product(self, left, symbol, right)

    def signed(self) -> Factor:
        start = self.place
        if sign := self.take("+", "-"):
            operand = self.nested(self.signed)
            value = self.as_value(operand.value)
            return operand._replace(value=value if sign == "+" else -value)
        base, caret = self.atom(), self.place
        if not self.take("**", "^"):
            return Factor(base, start, self.place)
        exponent = self.as_value(self.bracketed() if self.next == "{" else self.nested(self.signed).value)
        return Factor(self.as_value(base) ** exponent, start, self.place, base, exponent, caret)

    def bracketed(self) -> Expr:
        closing = _CLOSING[self.pop()]
        inner = self.inner()
        self.expect(closing)
        return inner

    def atom(self) -> Expr:
        if self.next == "(":
            return self.bracketed()
        if self.take("|"):
            inner = self.as_value(self.nested(self.sum, bar_opens=False))
            self.expect("|")
            return call("abs", [inner])
        if is_numeral(self.next):
            review_numeral(self, self.names)
            value = decimal(self.pop())
            if self.next in self.names or not self.take("i", "j", "J"):
                return value
            review_imaginary(self)
            return value * IMAGINARY
        if not is_name(self.next):
            self.unexpected("a number, a name or '('")
        return self.named(self.pop())

    def named(self, name: str) -> Expr:
        if name in self.names:
            if name in FUNCTION_NAMES and self.next == "(":
                self.fail(f"{name} is a parameter and a function; write {name}*(...) or rename it")
            if function_named(name) and self.next == "(":
                self.doubts.append(f"{name}(...) is read as the parameter times the bracket; add a *")
            return self.names[name]
        if (constant := constant_named(name)) is not None:
            return constant
        word = name.rpartition(".")[2]
        if word in ("True", "true", "False", "false"):
            return TRUE if word.lower() == "true" else Expr("not", (TRUE,))
        if name in ("Piecewise", "piecewise") or (word == "Piecewise" and self.next == "("):
            return piecewise(zip(*[iter(self.arguments(self.branch))] * 2, strict=True))
        if word in _LOGIC:
            return Expr(_LOGIC[word], tuple(self.arguments(lambda: [self.as_test(self.inner())])))
        return self.applied(name) if self.is_function(name) else self.unknown(name)

    def applied(self, name: str) -> Expr:
        """sin(x) or Sin[x], and for an elementary function also sin x and sin^2(x)."""
        is_elementary, exponent = function_named(name) in BRACKETS_OPTIONAL, None
        if is_elementary and self.take("**", "^"):
            exponent = self.function_power(name)
        if (bracket := self.next) in ("(", "["):
            value = foreign_call(name, self.arguments(lambda: [self.as_value(self.inner())]), bracket)
        elif is_elementary and (self.is_at_name() or is_numeral(self.next) or self.next in ("|", "-")):
            value = foreign_call(name, [self.nested(lambda: self.bare_argument(name))])
        else:
            self.fail(f"{name} is a function; write {name}(...), or define it under parameters")
        return value if exponent is None else value**exponent

    def function_power(self, name: str) -> Expr:
        exponent = ZERO
        if self.next != "-":
            exponent = self.as_value(self.bracketed() if self.next == "{" else self.nested(self.atom))
        if (exponent.integer or 0) <= 0:
            self.fail(
                f"only a positive whole power may follow {name}; write {name}(x)**p, or its inverse's name"
            )
        return exponent

    def bare_argument(self, name: str) -> Expr:
        """The 2 pi x of sin 2 pi x. It ends at the next function or sum; any other end is ambiguous."""
        factors = [self.signed()]
        while self.is_at_name() and not self.ends_argument(self.next):
            factors.append(self.signed())
            review_product(self, factors[-2], "", factors[-1])
        goes_on = self.next in ("*", "/") and not self.ends_argument(self.token(self.place + 1))
        is_root = function_named(name) in ("sqrt", "cbrt")  # its sign covers one factor, as in √2/2
        if self.next == "(" or (len(factors) > 1 if is_root else goes_on):
            self.fail(f"it is unclear where the argument of {name} ends; write {name}(...)")
        return multiply(*(self.as_value(factor.value) for factor in factors))

    def ends_argument(self, token: str) -> bool:
        return self.is_function(token)

    def unknown(self, name: str) -> NoReturn:
        word = name.rpartition(".")[2]
        if word.lower() in ("nan", "inf", "oo", "zoo", "infinity"):
            self.fail(f"{name} is not a finite number; give a finite value")
        if self.next == ".":
            self.fail(
                f"unknown module {excerpt(name)}; name a function alone, as in sin(x), and write no code"
            )
        has_argument = self.next in ("(", "[") or (len(word) > 2 and self.next in VARIABLES)
        functions = (*FUNCTION_NAMES, *FOREIGN_NAMES, "Piecewise") if has_argument else ()
        if word in ("δ", "delta") and self.next in ("(", "["):
            self.fail(f"unknown function {excerpt(name)}; did you mean 'DiracDelta'?")
        hint = self.parted(word) or suggestion(word, [*self.names, *functions])
        if self.next in ("(", "["):
            hint = hint or "; it is not supported, and a formula cannot hold Python code"
            self.fail(f"unknown function {excerpt(name)}{hint}")
        remedy = "define it under parameters" + ", or write I for the imaginary unit" * (word == "j")
        self.fail(f"unknown symbol {excerpt(name)}{f'{hint} If not,' if hint else ';'} {remedy}")

    def parted(self, word: str) -> str:
        """The hint for two names that have run together, as in sinx or ax."""
        for first in sorted([*self.names, *BRACKETS_OPTIONAL, "i"], key=len, reverse=True):
            rest = word.removeprefix(first)
            if rest != word and (rest in VARIABLES or (first in self.names and rest in BRACKETS_OPTIONAL)):
                joined = f"{first}({rest})" if self.is_function(first) else f"{first}*{rest}"
                return "" if self.next == "(" and rest in VARIABLES else f"; did you mean {joined!r}?"
        return ""

    def arguments(self, read: Callable[[], list[Expr]]) -> list[Expr]:
        if self.next not in ("(", "["):
            self.unexpected("'('")
        closing = _CLOSING[self.pop()]
        args = read()
        while self.take(",") and self.next != closing:
            args += read()
        self.expect(closing)
        return args

    def branch(self) -> list[Expr]:
        self.expect("(")
        value = self.as_value(self.inner())
        self.expect(",")
        test = self.as_test(self.inner())
        self.expect(")")
        return [value, test]


def _compare(symbol: str, left: Expr, right: Expr) -> Expr:
    if symbol in ("==", "!="):
        equal = Expr("and", (_compare("<=", left, right), _compare(">=", left, right)))
        return equal if symbol == "==" else Expr("not", (equal,))
    excess = left - right if symbol[0] == ">" else right - left
    return Expr("nonnegative" if symbol.endswith("=") else "positive", (excess,))
