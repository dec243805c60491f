"""Parsing a differential equation and its conditions into the nodes of `differential`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NoReturn

from ..errors import InputError, excerpt
from .differential import HIGHER_ORDER, UNKNOWN, holds_operator, holds_unknown, primed
from .expression import LAM, Expr, X
from .notation import OPERATOR, Roles, is_derivative_call
from .parser import Parser
from .precedence import Factor
from .steps import Interval
from .tokens import is_name, is_numeral

_TERM_ENDS = ("", "+", "-", "=", "==", ")", "]", ",", ";")


class EquationParser(Parser):
    """Reads text that `notation.with_primes` has been through. `functions` are the named coefficients."""

    openers = ("(", "[", OPERATOR)
    variables: Mapping[str, Expr] = {}

    def __init__(
        self,
        text: str,
        roles: Roles,
        names: Mapping[str, Expr],
        functions: Mapping[str, Expr],
        interval: Interval,
    ) -> None:
        own = {roles.variable: X, roles.eigenvalue: LAM} | (
            {"lambda": LAM} if roles.eigenvalue == "lam" else {}
        )
        super().__init__(text, {**names, **own}, [])
        self.text = " ".join(text.split())
        self.roles, self.functions, self.interval = roles, functions, interval

    def equations(self) -> list[Expr]:
        """What each equation sets to 0. There are two in a = b = 0, and one in an expression alone."""
        differences = []
        while True:
            sides = [self.as_value(self.sum())]
            while self.take("=", "=="):
                sides.append(self.as_value(self.sum()))
            differences += [side - sides[-1] for side in sides[:-1]] or sides
            if not self.take(",", ";", "and") or not self.next:
                break
        if self.next:
            self.unexpected("an operator")
        return differences

    def review(self, left: Factor, symbol: str, right: Factor, is_divisor: bool) -> None:
        if symbol == "/" and holds_operator(left.value) and "x" in right.value.variables:
            divisor = self.source(right.start, right.stop)
            self.doubts.append(f"d/dx acts on the divisor {divisor} too; if not, put 1/{divisor} before it")
        if holds_unknown(right.value):  # no linear equation has it in a divisor or an exponent
            return
        is_fraction = is_numeral(self.token(left.start)) and left.stop - left.start == 1
        if is_divisor and not symbol and is_fraction and not self.touches_last(right.start):
            divisor, factor = self.token(left.start), self.source(right.start, right.stop)
            self.doubts.append(f"/{divisor} {factor} is read as /{divisor}*{factor}; write that")
        else:
            super().review(left, symbol, right, is_divisor)

    def ends_argument(self, token: str) -> bool:
        return token == self.roles.unknown or self.is_function(token)

    def bare_argument(self, name: str) -> Expr:
        start, value = self.place, super().bare_argument(name)
        for place in range(start + 1, self.place):
            if self.token(place) in self.functions and self.token(place - 1) == self.roles.variable:
                whole = self.source(start)
                self.doubts.append(f"{name} {whole} is read as {name}({whole}); put its argument in brackets")
        return value

    def signed(self) -> Factor:
        """Also n^2(x), which is the square of the function n."""
        start, factor = self.place, super().signed()
        if factor.base is not None and self.token(start) in self.functions:
            has_argument = any(self.token(place) != "'" for place in range(start + 1, factor.caret))
            if not has_argument and not self.took_variable():
                self.doubt_other_argument(start)
        return factor._replace(stop=self.place)

    def atom(self) -> Expr:
        if self.next == OPERATOR:
            return self.operator()
        start, name = self.place, self.next
        is_constant = name in self.names.keys() - {*self.functions, self.roles.unknown, self.roles.variable}
        value = self.bracketed() if name == "[" else super().atom()
        order = self.primes()
        if (order or name == self.roles.unknown or name in self.functions) and not self.took_variable():
            if self.is_at_touching_bracket() and (name == self.roles.unknown or not order):
                self.fail("a function may be taken only at the variable itself; for a product, add a *")
            if name in self.functions:
                self.doubt_other_argument(start)
        order += self.primes()
        if order and is_constant:
            self.doubts.append(f"{self.source(start)} is read as 0, the derivative of a constant; rename it")
        return primed(value, order, self.interval)

    def primes(self) -> int:
        start = self.place
        while self.take("'"):
            pass
        if self.place - start > 2:
            raise InputError(HIGHER_ORDER)
        return self.place - start

    def took_variable(self) -> bool:
        """Step over the (x) of u(x), if it is there."""
        opening, name, closing = (self.token(self.place + k) for k in range(3))
        is_there = opening in ("(", "[") and name == self.roles.variable and closing in (")", "]")
        self.place += 3 * is_there
        return is_there

    def is_at_touching_bracket(self) -> bool:
        return self.next in ("(", "[") and self.touches_last(self.place)

    def doubt_other_argument(self, start: int) -> None:
        """The bracket of W'(0) or n^2(x - 1) is a factor, but may have been meant as an argument."""
        if self.is_at_touching_bracket():
            function = self.source(start)
            self.doubts.append(f"{function}(...) is read as {function} times the bracket; add a *")

    def operator(self) -> Expr:
        start = self.place
        while self.take(OPERATOR):
            pass
        order = self.place - start
        if self.next in ("+", "-", ")", "]"):
            return Expr("operator", (X,), order)
        if self.next not in ("(", "[", self.roles.unknown):
            self.fail("it is unclear what d/dx acts on; put that in brackets")
        first, operand = self.place, self.as_value(self.nested(self.atom))
        if not holds_unknown(operand) and self.next not in _TERM_ENDS:
            bracket = self.source(first)
            self.doubts.append(
                f"d/dx {bracket} is read as the coefficient {bracket}{chr(39) * order}; write that, or put "
                "all that d/dx acts on in one bracket"
            )
        return primed(operand, order, self.interval)

    def named(self, name: str) -> Expr:
        if name == self.roles.unknown:
            return UNKNOWN
        if name in self.functions:
            return self.functions[name]
        return self.called() if is_derivative_call(name, self.next, self.names) else super().named(name)

    def called(self) -> Expr:
        """diff(u, x, 2), diff(u, x, x), Derivative(u, (x, 2)) or D[u, {x, 2}]."""
        closing = {"(": ")", "[": "]"}[self.pop()]
        value, order = self.as_value(self.inner()), 0
        while self.take(","):
            bracket = self.take("(", "{")
            if not self.take(self.roles.variable):
                self.fail("expected the variable of the derivative, as in diff(u, x, 2)")
            has_order = self.next == "," and self.token(self.place + 1) in tuple("123456789")
            self.place += has_order
            order += int(self.pop()) if has_order else 1
            if bracket:
                self.expect({"(": ")", "{": "}"}[bracket])
        self.expect(closing)
        return primed(value, order or 1, self.interval)

    def unknown(self, name: str) -> NoReturn:
        try:
            super().unknown(name)
        except InputError as error:
            if self.next != "(" or "did you mean" in str(error) or not is_name(self.token(self.place + 1)):
                raise
        self.fail(f"unknown function {excerpt(name)}; define it under coefficients")


class ConditionParser(EquationParser):
    """Reads p(1) u'(1) + lam u(1) = 0.

    `side_of` tells the end that a text names: 0 left, 1 right. `limit` gives a function's value at that side.
    """

    def __init__(
        self,
        text: str,
        equation: EquationParser,
        side_of: Callable[[str], int],
        limit: Callable[[Expr, int], Expr],
    ) -> None:
        super().__init__(text, equation.roles, equation.names, equation.functions, equation.interval)
        self.side_of, self.limit = side_of, limit

    def signed(self) -> Factor:
        start, factor = self.place, Parser.signed(self)
        if self.token(start) in self.functions and factor.caret == start + 1 and self.next == "(":
            self.fail("put a coefficient's point before its power, as in p(0)^2")
        return factor

    def atom(self) -> Expr:
        if self.next in self.functions:
            function = primed(self.functions[self.pop()], self.primes(), self.interval)
            return self.limit(function, self.side()) if self.next in ("(", "[") else function
        if not self.take(self.roles.unknown):
            return Parser.atom(self)
        order = self.primes()
        if order > 1:
            self.fail_form()
        return Expr("at_end", (), (self.side(), order))

    def side(self) -> int:
        """The end that the next bracket names."""
        start, depth = self.place, 0
        while self.next and (depth or self.place == start):
            depth += (self.next in ("(", "[")) - (self.next in (")", "]"))
            self.pop()
        if depth or self.place - start < 3:
            self.fail_form()
        return self.side_of(self.source(start + 1, self.place - 1))

    def fail_form(self) -> NoReturn:
        name = self.roles.unknown
        self.fail(f"a condition holds {name} and {name}' at the ends, as in {name}'(0) = 2 {name}(0)")
