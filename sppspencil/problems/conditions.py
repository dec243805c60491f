"""Boundary conditions: separated or coupled, with entries that are functions of lam."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NoReturn, TypeAlias

from gmpy2 import mpc

from ..arithmetic.precision import Number, log2_abs, working_bits
from ..errors import InputError, excerpt, suggestion
from ..formulas.evaluate import evaluate
from ..formulas.expression import ONE, ZERO, Expr
from ..formulas.inputs import Reader, Value, blaming, is_list

Row: TypeAlias = tuple[Expr, ...]

DIRICHLET: Row = (ONE, ZERO)
NEUMANN: Row = (ZERO, ONE)
_NAMED_ENDS = {"dirichlet": DIRICHLET, "neumann": NEUMANN, "outgoing": None}
_NAMED_BOUNDARIES = {
    "periodic": ((ONE, ZERO, -ONE, ZERO), (ZERO, ONE, ZERO, -ONE)),
    "antiperiodic": ((ONE, ZERO, ONE, ZERO), (ZERO, ONE, ZERO, ONE)),
}
BOUNDED_WORDS = frozenset({"bounded", "finite", "regular"})
_PROBE_BITS = 1024  # rows that agree this far at each probe are the same row
_PROBES = (0.7310585786 + 0.3132616875j, -1.9021130326 + 2.6180339887j, 11.0901699437 - 0.5772156649j)


@dataclass(frozen=True)
class Separated:
    """alpha y1 + beta y2 = 0 at each end, as (alpha, beta). None leaves the choice to the kind of end."""

    left: Row | None
    right: Row | None
    outgoing: tuple[bool, bool] = (False, False)  # at each end, in place of a row
    is_written: bool = False  # with an equation, where u = 0 is a usual way to ask for the principal solution

    @property
    def rows(self) -> tuple[Row, Row]:
        """The same conditions at two regular ends, in the form of `Coupled`."""
        return (*(self.left or DIRICHLET), ZERO, ZERO), (ZERO, ZERO, *(self.right or DIRICHLET))

    @property
    def entries(self) -> Row:
        return (*(self.left or ()), *(self.right or ()))


@dataclass(frozen=True)
class Coupled:
    """Two rows that act on (y1(a), y2(a), y1(b), y2(b))."""

    rows: tuple[Row, Row]

    @property
    def entries(self) -> Row:
        return (*self.rows[0], *self.rows[1])

    @property
    def outgoing(self) -> tuple[bool, bool]:
        return False, False


Conditions: TypeAlias = Separated | Coupled


def read_conditions(reader: Reader, left: Value, right: Value, boundary: Value) -> Conditions:
    """The conditions that the keys `left`, `right` and `boundary` state."""
    if boundary is None:
        rows = _read_end(reader, "left", left), _read_end(reader, "right", right)
        return Separated(*rows, (left is not None and not rows[0], right is not None and not rows[1]))
    if left is not None or right is not None:
        raise InputError("boundary: it replaces left and right; give either boundary or those two")
    if isinstance(boundary, str):
        return Coupled(_NAMED_BOUNDARIES[_known_name("boundary", boundary, list(_NAMED_BOUNDARIES))])
    if not is_list(boundary) or len(boundary) != 2:
        raise InputError('boundary: expected "periodic", "antiperiodic" or two rows of four entries')
    first, second = (_read_row(reader, "boundary", row, 4) for row in boundary)
    with working_bits(_PROBE_BITS), blaming("boundary"):
        top, bottom = _probe(first), _probe(second)
        if all(
            log2_abs(u[i] * v[j] - u[j] * v[i]) <= log2_abs(u[i] * v[j]) - _PROBE_BITS + 32
            for u, v in zip(top, bottom, strict=True)
            for i in range(4)
            for j in range(i)
        ):
            raise InputError("the two rows state the same condition; give two independent ones")
    return Coupled((first, second))


def is_conjugate_symmetric(conditions: Conditions) -> bool:
    """Whether every entry f has f(conj lam) = conj f(lam)."""
    with working_bits(_PROBE_BITS // 4):
        points = [mpc(point) for point in _PROBES]
        mirrored = [point.conjugate() for point in points]
        return all(
            evaluate(entry, mirrored) == [value.conjugate() for value in evaluate(entry, points)]
            for entry in conditions.entries
        )


def _probe(row: Row) -> list[tuple[Number, ...]]:
    return list(zip(*(evaluate(entry, [mpc(point) for point in _PROBES]) for entry in row), strict=True))


def refuse_boundedness(key: str) -> NoReturn:
    """Books ask for a finite solution at a singular end, which is no row."""
    raise InputError(
        f"{key}: that the solution is finite is no condition to give; leave it out, as at a singular or "
        "infinite end the principal solution is taken, the one that is smaller there"
    )


def _known_name(key: str, given: str, names: list[str]) -> str:
    name = given.strip().lower().replace("-", "")
    if name not in names:
        hint = (
            suggestion(name, names) or f"; use {', '.join(names[:-1])} or {names[-1]}, or a list of entries"
        )
        raise InputError(f"{key}: unknown condition {excerpt(given)}{hint}")
    return name


def _read_end(reader: Reader, key: str, given: Value) -> Row | None:
    if given is None:
        return None
    if isinstance(given, str):
        if given.strip().lower() in BOUNDED_WORDS:
            refuse_boundedness(key)
        return _NAMED_ENDS[_known_name(key, given, list(_NAMED_ENDS))]
    return _read_row(reader, key, given, 2)


def _read_row(reader: Reader, key: str, given: Value, length: int) -> Row:
    if not is_list(given) or len(given) != length:
        raise InputError(f"{key}: expected a list of {length} entries, got {excerpt(given)}")
    row = tuple(reader.weight(key, entry) for entry in given)
    with blaming(key):
        if any(node.op in ("conj", "piecewise") and node.variables for entry in row for node in entry.walk()):
            raise InputError("abs, conj, re, im and Piecewise are not analytic in lam; write it without them")
        with working_bits(_PROBE_BITS // 4):
            if not any(map(any, _probe(row))):
                raise InputError(f"{[0] * length} is no condition; make an entry non-zero")
    return row
