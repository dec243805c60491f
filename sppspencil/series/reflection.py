"""For even coefficients on a symmetric interval, the left half's transfer matrix follows from the right's.

It is the product of the same factors in the reverse order. So it is T's image under any map that
reverses products and leaves A as it is: a transpose, with a change of basis and perhaps a conjugation.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..arithmetic.local import Circle
from ..arithmetic.power_series import Series
from ..arithmetic.recurrence import Matrix
from ..formulas.expression import ZERO, Expr, X, is_plainly_real
from ..problems.survey import Survey

_EVEN_FUNCTIONS = {"cos", "cosh", "sech"}
_ODD_FUNCTIONS = {"sin", "sinh", "tanh", "erf", "conj"}  # those without branch cuts


@dataclass(frozen=True)
class Reflection:
    """The map from the right half's matrix to the left half's."""

    image: Callable[[Series, Series, Series, Series], Matrix]
    turn: int = 0  # if not 0, the entries are first conjugated as functions of z, or for -1 of i z

    def holds_on(self, circle: Circle) -> bool:
        """A conjugation needs a disc that is its own mirror image."""
        return not self.turn or not (circle.center.imag if self.turn > 0 else circle.center.real)

    def __call__(self, matrix: Matrix) -> Matrix:
        return self.image(*(entry.conjugated(self.turn) if self.turn else entry for entry in matrix))


def reflection_of(survey: Survey) -> Reflection | None:
    """The system's symmetry about x = 0, if its form shows one."""
    piece, *others = survey.pieces
    if others or any(piece.is_rough) or piece.end != (piece.start and -piece.start):
        return None
    if len(set(survey.system.conditions.outgoing)) > 1:  # the two ends' cuts would differ
        return None
    if any(parity(coefficient) != 1 for coefficient in piece.coefficients):
        return None
    a11, a12, a21, a22 = piece.matrix
    if a11 == a22:
        return Reflection(lambda a, b, c, d: (d, b, c, a))
    if a21 == a12:
        return Reflection(lambda a, b, c, d: (a, c, b, d))
    rate = survey.system.jost_rate
    if a21 == tuple(-coefficient for coefficient in a12):
        turn = 0
    elif rate is not None and survey.system.is_focusing:
        turn = 1 if is_plainly_real(rate) else -1
    else:
        return None
    return Reflection(lambda a, b, c, d: (a, -c, -b, d), turn)


def parity(expr: Expr) -> int:
    """1 if the form shows that `expr` is even in x, -1 if odd, else 0.

    >>> parity(X**2 + 1), parity(X**3 + X), parity(X + 1)
    (1, -1, 0)
    """
    known: dict[Expr, int] = {ZERO: 1, X: -1}
    for node in expr.walk():
        if node not in known:
            known[node] = _parity_from_parts(node, [known[arg] for arg in node.args]) if node.variables else 1
    return known[expr]


def _parity_from_parts(node: Expr, parts: list[int]) -> int:
    if 0 in parts or set(parts) == {1}:
        return min(parts, key=abs)
    if node.op == "mul":
        return -1 if parts.count(-1) % 2 else 1
    if node.op == "pow" and (exponent := node.args[1].integer) is not None:
        return -1 if exponent % 2 else 1
    if node.op in _EVEN_FUNCTIONS:
        return 1
    return -1 if node.op in _ODD_FUNCTIONS or (node.op == "add" and set(parts) == {-1}) else 0
