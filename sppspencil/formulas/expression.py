"""Expressions in x and lam, as small immutable trees with exact rational numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from gmpy2 import mpq

from ..arithmetic.precision import bits_for
from ..errors import InputError
from ..runtime.limits import MAX_EXPONENT, MAX_NESTING, MAX_NODES, MAX_NUMBER_DIGITS

# The kinds write a few levels around what users type, and abs or tan unfold into a few each.
_MAX_DEPTH = 3 * MAX_NESTING
_MAX_NUMBER_BITS = bits_for(MAX_NUMBER_DIGITS)
COMPARISONS = ("positive", "nonnegative")
TESTS = frozenset([*COMPARISONS, "and", "or", "not", "true"])
_NONE = frozenset[str]()
_OWN_VARIABLES = {name: frozenset([name]) for name in ("x", "lam")}


@dataclass(frozen=True, eq=False)
class Expr:
    """One node: an operation `op` on `args`.

    | op | meaning |
    |---|---|
    | number | the rational `value` |
    | x, lam, I, pi, euler | the variables and constants |
    | add, mul | of any number of args |
    | pow | args[0] ** args[1], principal branch |
    | conj | the complex conjugate |
    | piecewise | args are value, test, value, test, ...; the first true test wins, or `value` is the error |
    | positive, nonnegative, and, or, not, true | tests |
    | callable | the user's function `value` of args[0] |
    | table | the `cellwise.Cellwise` function `value` of args[0]; a survey replaces it on each cell |
    | polynomial | the `cell_polynomial.CellPolynomial` `value` of args[0], which is real |
    | coefficient | a complex constant: the coefficient value[1] of such a polynomial value[0] |
    | spline | a real constant: the coefficient value[1:] of the long spline value[0] |
    | zero | the x between args[1] and args[2] at which args[0] vanishes: a constant |
    | delta | DiracDelta(args[0]); a problem moves it out of its matrix |
    | floor | unfolded into piecewise nodes as soon as x is known to lie in a finite interval |
    | any other | the function of that name in `functions.FUNCTIONS` |

    >>> (2 * X**2 + 1 - 1).op
    'mul'
    """

    op: str
    args: tuple[Expr, ...] = ()
    value: Any = None
    variables: frozenset[str] = field(init=False, repr=False)
    _depth: int = field(init=False, repr=False)
    _nodes: int = field(init=False, repr=False)
    _hash: int = field(init=False, repr=False)

    def __post_init__(self) -> None:
        variables, depth, nodes = _OWN_VARIABLES.get(self.op, _NONE), 0, 1
        for arg in self.args:
            variables, depth, nodes = variables | arg.variables, max(depth, arg._depth), nodes + arg._nodes
        self.__dict__.update(
            variables=_NONE if self.op == "zero" else variables,
            _depth=depth + 1,
            _nodes=nodes,
            _hash=hash((self.op, self.args, id(self.value) if self.op == "callable" else self.value)),
        )
        if depth >= _MAX_DEPTH or nodes > MAX_NODES:
            raise InputError("the expression is too large or too deeply nested; simplify it")

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Expr)
            and self._hash == other._hash
            and (self.op, self.value, self.args) == (other.op, other.value, other.args)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Expr, (self.op, self.args, self.value)  # hashes differ from one process to the next

    def __add__(self, other: Expr | int) -> Expr:
        return add(self, _lift(other))

    def __radd__(self, other: int) -> Expr:
        return add(number(other), self)

    def __sub__(self, other: Expr | int) -> Expr:
        other = _lift(other)
        return number(self.value - other.value) if self.op == other.op == "number" else add(self, -other)

    def __rsub__(self, other: int) -> Expr:
        return add(number(other), -self)

    def __neg__(self) -> Expr:
        return multiply(_MINUS_ONE, self)

    def __mul__(self, other: Expr | int) -> Expr:
        return multiply(self, _lift(other))

    def __rmul__(self, other: int) -> Expr:
        return multiply(number(other), self)

    def __truediv__(self, other: Expr | int) -> Expr:
        return self * _lift(other) ** -1

    def __rtruediv__(self, other: int) -> Expr:
        return other * self**-1

    def __pow__(self, other: Expr | int) -> Expr:
        return power(self, _lift(other))

    @property
    def size(self) -> int:
        """The number of nodes, with repeats."""
        return self._nodes

    @property
    def integer(self) -> int | None:
        """The node's value if it is a whole number."""
        return int(self.value) if self.op == "number" and self.value.denominator == 1 else None

    def walk(self) -> Iterator[Expr]:
        """Every distinct node, each after its arguments."""
        seen: set[Expr] = set()

        def visit(node: Expr) -> Iterator[Expr]:
            if node not in seen:
                seen.add(node)
                for arg in () if node.op == "zero" else node.args:
                    yield from visit(arg)
                yield node

        return visit(self)

    def replace(self, old: Expr, new: Expr) -> Expr:
        """This expression with `new` wherever `old` stands."""
        if self == old:
            return new
        if self.op == "zero" or not self.args or not old.variables <= self.variables:
            return self
        args = [arg.replace(old, new) for arg in self.args]
        rebuild = _BUILDERS.get(self.op)
        return rebuild(*args) if rebuild else Expr(self.op, tuple(args), self.value)


def _require_small(bits: int) -> None:
    if bits > _MAX_NUMBER_BITS:
        raise InputError(f"a number is too large: the limit on size is {MAX_NUMBER_DIGITS} digits")


def _size(rational: Any) -> int:
    return int(max(rational.numerator.bit_length(), rational.denominator.bit_length()))


def number(value: Any) -> Expr:
    """The exact rational `value`."""
    rational = mpq(value)
    _require_small(_size(rational))
    return Expr("number", value=rational)


def _lift(value: Expr | int) -> Expr:
    return value if isinstance(value, Expr) else number(value)


ZERO, ONE, HALF, _MINUS_ONE = number(0), number(1), number(mpq(1, 2)), number(-1)
X, LAM, IMAGINARY, PI, TRUE = (Expr(op) for op in ("x", "lam", "I", "pi", "true"))


def _flattened(op: str, operands: Iterable[Expr]) -> list[Expr]:
    return [part for operand in operands for part in (operand.args if operand.op == op else (operand,))]


def _joined(op: str, constant: Expr, neutral: Expr, rest: list[Expr]) -> Expr:
    parts = rest if constant == neutral and rest else [constant, *rest]
    return parts[0] if len(parts) == 1 else Expr(op, tuple(parts))


def add(*terms: Expr) -> Expr:
    """The sum, with numbers folded and like terms collected."""
    if len(terms) == 2 and terms[0].op == terms[1].op == "number":
        return number(terms[0].value + terms[1].value)
    weights: dict[Expr, Any] = {}
    for term in _flattened("add", terms):
        weight, rest = mpq(1), term
        if term.op == "number":
            weight, rest = term.value, ONE
        elif term.op == "mul" and term.args[0].op == "number":
            weight, rest = term.args[0].value, multiply(*term.args[1:])
        weights[rest] = weights.get(rest, 0) + weight
        _require_small(_size(weights[rest]))
    constant = number(weights.pop(ONE, 0))
    return _joined(
        "add", constant, ZERO, [rest if w == 1 else number(w) * rest for rest, w in weights.items() if w]
    )


def multiply(*factors: Expr) -> Expr:
    """The product, with numbers and powers of I folded."""
    if len(factors) == 2 and factors[0].op == factors[1].op == "number":
        return number(factors[0].value * factors[1].value)
    constant, turns, rest = mpq(1), 0, []
    for factor in _flattened("mul", factors):
        if factor.op == "number":
            constant *= factor.value
            _require_small(_size(constant))
        elif factor.op == "I":
            turns += 1
        else:
            rest.append(factor)
    if not constant:
        return ZERO
    constant *= (-1) ** (turns // 2)
    return _joined("mul", ONE if constant == 1 else number(constant), ONE, [IMAGINARY] * (turns % 2) + rest)


def power(base: Expr, exponent: Expr) -> Expr:
    """base ** exponent, on the principal branch."""
    whole = exponent.integer
    if base == ZERO and exponent.op == "number" and exponent.value < 0:
        raise InputError("it divides by zero")
    if whole is not None and base.op == "number":
        if abs(base.value) in (0, 1):
            return number(base.value ** (whole and 2 - whole % 2))
        _require_small((_size(base.value) - 1) * abs(whole))
        return number(base.value**whole)
    if exponent.op == "number" and abs(exponent.value) > MAX_EXPONENT:
        raise InputError(f"an exponent is too large: the limit on its size is {MAX_EXPONENT}")
    if whole in (0, 1):
        return base if whole else ONE
    if whole is not None and base == IMAGINARY:
        return multiply(*[IMAGINARY] * (whole % 4))
    if whole is not None and base.op == "pow" and base.args[1].op == "number":
        return power(base.args[0], base.args[1] * whole)
    if exponent.variables:
        logarithm = base.args[0] if base == Expr("exp", (ONE,)) else Expr("log", (base,))
        return Expr("exp", (exponent * logarithm,))
    return Expr("pow", (base, exponent))


def are_opposite(first: Expr, second: Expr) -> bool:
    """Whether the form shows that their sum is 0."""
    return first == -second or second == -first


def is_plainly_real(expr: Expr) -> bool:
    """Whether the form alone shows that `expr` is real for real x. False means unknown."""
    keep_real = {"number", "x", "pi", "euler", "add", "mul", "exp", "sin", "cos", "sinh", "cosh", "tanh"}
    keep_real |= {"sech", "atan", "asinh", "erf", "erfc", "zero", "spline", "piecewise", *TESTS}
    return all(
        node.op in keep_real
        or (node.op == "pow" and node.args[1].integer is not None)
        or (node.op == "polynomial" and not node.value.imag)
        for node in expr.walk()
    )


def conj(expr: Expr) -> Expr:
    """The complex conjugate, for real x."""
    if is_plainly_real(expr):
        return expr
    if expr == IMAGINARY:
        return -expr
    if expr.op == "polynomial":
        return Expr(expr.op, expr.args, expr.value.conjugate)
    if expr.op == "coefficient":
        return Expr(expr.op, (), (expr.value[0].conjugate, expr.value[1]))
    if expr.op in ("add", "mul"):
        return _BUILDERS[expr.op](*map(conj, expr.args))
    return expr.args[0] if expr.op == "conj" else Expr("conj", (expr,))


_BUILDERS: dict[str, Callable[..., Expr]] = {"add": add, "mul": multiply, "pow": power, "conj": conj}


def degree_in(expr: Expr, variable: Expr) -> int | None:
    """A bound on the degree of `expr` as a polynomial in X or LAM, or None if it is not one."""
    if variable.op not in expr.variables:
        return 0
    if expr == variable:
        return 1
    if expr.op in ("pow", "polynomial"):
        base = degree_in(expr.args[0], variable)
        exponent = expr.args[1].integer if expr.op == "pow" else len(expr.value.real) - 1
        return None if base is None or exponent is None or exponent < 0 else base * exponent
    if expr.op == "piecewise" and not any(variable.op in test.variables for test in expr.args[1::2]):
        parts = expr.args[::2]
    elif expr.op in ("add", "mul"):
        parts = expr.args
    else:
        return None
    degrees = [degree for part in parts if (degree := degree_in(part, variable)) is not None]
    if len(degrees) < len(parts):
        return None
    return sum(degrees) if expr.op == "mul" else max(degrees)


def coefficients_in(expr: Expr, variable: Expr) -> tuple[Expr, ...]:
    """The coefficients, from the constant up, of an `expr` for which `degree_in` is not None.

    >>> [c.integer for c in coefficients_in((LAM + 2) ** 2, LAM)]
    [4, 4, 1]
    """
    if variable.op not in expr.variables:
        return (expr,)
    if expr == variable:
        return (ZERO, ONE)
    if expr.op == "polynomial":
        own: tuple[Expr, ...] = expr.value.coefficients
        return (
            own if expr.args[0] == variable else coefficients_in(expr.value.written_out(*expr.args), variable)
        )
    if expr.op in ("add", "piecewise"):
        parts = [coefficients_in(part, variable) for part in expr.args[:: 1 if expr.op == "add" else 2]]
        columns = [[p[k] if k < len(p) else ZERO for p in parts] for k in range(max(map(len, parts)))]
        if expr.op == "add":
            return tuple(add(*column) for column in columns)
        return tuple(piecewise(zip(column, expr.args[1::2], strict=True)) for column in columns)
    if expr.op == "mul" and len(expr.args) == 2 and not expr.args[0].variables:
        return tuple(expr.args[0] * term for term in coefficients_in(expr.args[1], variable))
    product: tuple[Expr, ...] = (ONE,)
    for factor in expr.args if expr.op == "mul" else expr.args[:1] * int(expr.args[1].value):
        terms = coefficients_in(factor, variable)
        product = tuple(
            add(*(product[k - j] * term for j, term in enumerate(terms) if 0 <= k - j < len(product)))
            for k in range(len(product) + len(terms) - 1)
        )
    return product


def piecewise(branches: Iterable[tuple[Expr, Expr]]) -> Expr:
    """The value of the first (value, test) pair whose test holds."""
    return Expr("piecewise", tuple(part for branch in branches for part in branch))
