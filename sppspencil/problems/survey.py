"""Cutting a system's interval into pieces on which its coefficients are analytic."""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import dataclass
from itertools import pairwise

import gmpy2
import numpy as np
from gmpy2 import mpfr

from ..arithmetic.precision import Number, current_bits, log2_abs, short_text, working_bits
from ..errors import InputError, warn
from ..formulas.asymptotics import scaled_by, tightened
from ..formulas.enclosure import Cells, NoEnclosure
from ..formulas.evaluate import branch_at, constant, evaluate, value_at
from ..formulas.expression import ZERO, Expr, X, coefficients_in, degree_in
from ..formulas.inputs import blaming
from ..formulas.intervals import Array
from ..formulas.scan import SCAN_BITS, WAVE_REACH, Scan, is_same_point, may_oscillate, order_at
from ..formulas.steps import without_floors
from ..formulas.ties import hidden_tests, switches_of
from ..runtime.limits import MAX_BREAKPOINTS, MAX_TABLE_DEGREE
from .conditions import is_conjugate_symmetric
from .system import LinearSystem, Matrix

INTEGRABLE_ORDER = -1 + 1e-6  # x**order is integrable at 0 above this, allowing for measuring error
_INSIDE = 0.5772156649  # a place in a stretch that is no round fraction of it
_BESIDE = 2.0**-10  # of the way from an end to that place
_DIED_OUT_BITS = 300  # under the rounding of the scan
_FAR_OCTAVES = 100  # one last cell reaches from there to the end
_CHECKS = 16  # points on each piece at which coefficients must be finite


@dataclass(frozen=True)
class Piece:
    """A stretch with no jump, kink or singular point inside."""

    start: Expr | None
    end: Expr | None
    matrix: Matrix  # without piecewise nodes
    probes: tuple[Number, ...]  # sorted points that crowd around narrow features
    is_rough: tuple[bool, bool]  # whether the coefficients may fail to be analytic at each end
    is_cell: bool = False  # of a table, with only polynomials on it; there may be thousands
    is_endless: bool = False  # it reaches an infinite end, and its potential keeps its jumps or kinks

    @property
    def coefficients(self) -> list[Expr]:
        return [coefficient for entry in self.matrix for coefficient in entry]

    def inner_point(self) -> Number:
        """A point inside, at the working precision."""
        return inner_point(self.start, self.end)


@dataclass(frozen=True)
class Survey:
    """A system with its pieces, from left to right."""

    system: LinearSystem
    pieces: tuple[Piece, ...]
    has_real_matrix: bool  # A is real for real lam
    is_real: bool  # so are the conditions, and so eigenvalues are real or in conjugate pairs


def survey(system: LinearSystem) -> Survey:
    """Find the jumps, kinks and narrow features, and refuse a pole inside the interval."""
    with working_bits(SCAN_BITS):
        surveyor = _Surveyor(system)
        flat = tuple(coefficient for entry in system.matrix for coefficient in entry)
        pieces = tuple(
            piece
            for start, end in stretches(system.start, system.end, list(system.breakpoints))
            for piece in surveyor.pieces(start, end, flat)
        )
        for before, after in pairwise(pieces):
            surveyor.require_integrable(before, 1)
            surveyor.require_integrable(after, 0)
        real = all([surveyor.is_real(piece) for piece in pieces])  # noqa: C419  each is also checked
        real = real and not any(constant(term).imag for delta in system.deltas for term in delta.strength)
    for key, doubt in surveyor.doubts.items():
        warn(f"{key}: {doubt}")
    is_closed = not any(system.conditions.outgoing)  # an outgoing end knows its own symmetry
    return Survey(system, pieces, real, real and is_closed and is_conjugate_symmetric(system.conditions))


def inner_point(start: Expr | None, end: Expr | None) -> Number:
    if start is not None and end is not None:
        length = constant(end - start)
        lost = max(0.0, log2_abs(constant(start)) - log2_abs(length)) if length else 0
        with working_bits(current_bits() + lost):  # or a thin layer's point would be rounded to its edge
            return constant(start) + _INSIDE * length
    anchor = constant(start or end or ZERO)
    return anchor + (_INSIDE if end is None else -_INSIDE) * max(abs(anchor), 1)


def stretches(
    start: Expr | None, end: Expr | None, points: list[Expr]
) -> list[tuple[Expr | None, Expr | None]]:
    """[start, end] cut at those of `points` that are inside."""
    edges: list[Expr | None] = [start]
    for point in sorted(points, key=constant):
        scale = abs(constant(point)) if start is None or end is None else constant(end - start)
        if all(
            edge is None or (not is_same_point(point, edge, scale) and side * constant(point - edge) > 0)
            for edge, side in ((edges[-1], 1), (end, -1))
        ):
            edges.append(point)
    return list(pairwise([*edges, end]))


def _next_choice(expr: Expr, endless: Container[Expr] = ()) -> Expr | None:
    """An outermost table, or piecewise node with plain tests: inner ones may fail outside their branch."""
    if expr.op == "zero":
        return None
    for arg in expr.args[1::2] if expr.op == "piecewise" else expr.args:
        if choice := _next_choice(arg, endless):
            return choice
    return expr if expr.op in ("piecewise", "table") and expr not in endless else None


def far_cells(start: Expr | None, end: Expr | None) -> Iterator[tuple[Expr, Cells]]:
    """For each infinite end, x in terms of a distance, and the cells on which waves are not followed."""
    edges = np.append(WAVE_REACH * 2.0 ** np.arange(0, _FAR_OCTAVES, 1 / 16), np.inf)
    for side, edge in ((-1, start), (1, end)):
        if edge is None:
            yield (start or end or ZERO) + side * X, Cells(edges)


def may_vanish(function: Expr, x: Expr, cells: Cells) -> Array:
    """Whether a function may have zeros on each cell that a scan would miss, as it does those of waves."""
    if not any(may_oscillate(node) and node.op != "callable" for node in function.walk()):
        return np.zeros(len(cells), dtype=bool)
    far = function.replace(X, x)
    try:
        sizes = [cells.enclose(form).modulus()[0] for form in (tightened(far), scaled_by(far, far))]
    except NoEnclosure:
        sizes = [cells.sampled(far).modulus()[0]]
    return ~(np.max(sizes, axis=0) > 0)  # type: ignore[no-any-return]


def _require_settled(
    start: Expr | None,
    end: Expr | None,
    switches: list[Expr],
    true: tuple[Expr, ...],
    taken: tuple[Expr, ...],
) -> None:
    """Refuse jumps that may go on for ever, as those of sign(sin(x)) do, unless they have died out."""
    for x, cells in far_cells(start, end):
        in_doubt = np.logical_or.reduce([may_vanish(switch, x, cells) for switch in switches], initial=False)
        for one, other in zip(true, taken, strict=True) if in_doubt.any() else ():
            jump = (one - other).replace(X, x)
            try:
                sizes = cells.log2_size(tightened(jump))
            except NoEnclosure:
                sizes = np.array([log2_abs(value) for value in cells.samples(jump)[:-1]])
            if (alive := in_doubt & (sizes > -_DIED_OUT_BITS)).any():
                where = short_text(value_at(x, mpfr(cells.edges[alive.argmax()])), 3)
                raise InputError(
                    f"it still has jumps or kinks beyond x = {where}, or may have; give a finite interval"
                )


def _cells(
    table: Expr, start: Expr | None, end: Expr | None, flat: tuple[Expr, ...]
) -> Iterator[tuple[Expr | None, Expr | None, tuple[Expr, ...]]]:
    """The table's cells within a stretch, each with the coefficients there."""
    first = 0 if start is None else table.value.cell_of(constant(start))
    last = None if end is None else table.value.cell_of(constant(end))
    for low, high in stretches(start, end, list(table.value.knots[first:last])):
        formula = table.value.formula_at(inner_point(low, high))
        yield low, high, tuple(expr.replace(table, formula) for expr in flat)


def _has_floor(expr: Expr) -> bool:
    return any(node.op == "floor" for node in expr.walk())


class _Surveyor:
    def __init__(self, system: LinearSystem) -> None:
        self.system = system
        self._sources = [(key, source, set(source.walk())) for key, source in system.sources]
        self.count, self.has_table = 0, False
        self.doubts: dict[str, str] = {}  # the first for each key

    def key_of(self, expr: Expr) -> str:
        """The user's key that `expr` most likely came from."""
        if len(self._sources) < 2:
            return self._sources[0][0] if self._sources else "interval"
        nodes = {node for node in expr.walk() if node.variables}
        shares = {key: len(nodes & parts) + (source in nodes) for key, source, parts in self._sources}
        return max(shares, key=shares.__getitem__)

    def matrix_of(self, flat: tuple[Expr, ...]) -> Matrix:
        """The matrix whose coefficients, entry after entry, are `flat`."""
        remaining = iter(flat)
        a11, a12, a21, a22 = (tuple(next(remaining) for _ in entry) for entry in self.system.matrix)
        return a11, a12, a21, a22

    def pieces(self, start: Expr | None, end: Expr | None, flat: tuple[Expr, ...]) -> Iterator[Piece]:
        waiting = [(start, end, flat)]
        while waiting:
            start, end, flat = waiting.pop()
            if start is not None and end is not None and any(map(_has_floor, flat)):
                with blaming(self.key_of(next(filter(_has_floor, flat)))):
                    flat = tuple(without_floors(expr, (start, end)) for expr in flat)
            endless = [] if start is not None and end is not None else self.endless_nodes(start, end, flat)
            choice = next(filter(None, (_next_choice(expr, endless) for expr in flat)), None)
            if choice is None and endless:
                yield from self.endless_pieces(start, end, flat, endless)
                continue
            if choice is None:
                yield from self.smooth_pieces(start, end, flat)
                continue
            if choice.op == "table":
                with blaming(self.key_of(choice)):
                    waiting += reversed(list(_cells(choice, start, end, flat)))
                self.has_table = True
                continue
            with blaming(self.key_of(choice)):
                scan = Scan(start, end)
                switches = switches_of(choice)
                for switch in switches:
                    scan.zeros(switch)
                self.review_scan(scan, choice)
                for low, high in reversed(stretches(start, end, scan.points)):
                    self.review_tests(choice, low, high)
                    branch = branch_at(choice, inner_point(low, high))
                    waiting.append((low, high, tuple(expr.replace(choice, branch) for expr in flat)))
                    _require_settled(low, high, switches, flat, waiting[-1][2])
                    self.count += 1
                if self.count > 2 * MAX_BREAKPOINTS:
                    raise InputError(f"it has more than {MAX_BREAKPOINTS} jumps or kinks, which is the limit")

    def review_scan(self, scan: Scan, expr: Expr) -> None:
        """Note a feature of `expr` that was too narrow to be followed."""
        if scan.unresolved is not None:
            self.doubts.setdefault(
                self.key_of(expr),
                f"near x = {short_text(scan.unresolved)} it changes within 1e-60 of the interval's length, "
                "and that feature may be missed; write it with DiracDelta or Heaviside",
            )
            scan.unresolved = None

    def review_tests(self, choice: Expr, start: Expr | None, end: Expr | None) -> None:
        """Note a test that rounding hides inside the stretch, or beside an end, where tanh(x) is flattest."""
        inner = inner_point(start, end)
        beside = [constant(edge) + (inner - constant(edge)) * _BESIDE for edge in (start, end) if edge]
        for point in (inner, *beside):
            for doubt in hidden_tests(choice, point):
                self.doubts.setdefault(self.key_of(choice), doubt)

    def endless_nodes(self, start: Expr | None, end: Expr | None, flat: tuple[Expr, ...]) -> list[Expr]:
        """The floors on an infinite stretch, and the piecewise nodes that may switch for ever."""
        found = []
        for node in dict.fromkeys(n for expr in flat for n in expr.walk() if n.variables):
            if node.op == "floor" or node.op == "piecewise" and any(map(_has_floor, node.args[1::2])):
                found.append(node)
            elif node.op == "piecewise" and not any(map(_next_choice, node.args[1::2])):
                first, last = (tuple(expr.replace(node, node.args[k]) for expr in flat) for k in (0, -2))
                try:
                    _require_settled(start, end, switches_of(node), first, last)
                except InputError:
                    found.append(node)
        return found

    def endless_pieces(
        self, start: Expr | None, end: Expr | None, flat: tuple[Expr, ...], endless: list[Expr]
    ) -> Iterator[Piece]:
        """One unit beside the finite end is surveyed as usual, in case that end is singular."""
        system, matrix = self.system, self.matrix_of(flat)
        _, a12, a21, _ = matrix
        others = {node for expr in (*a12, *a21[1:]) for node in expr.walk()}
        if not system.is_second_order or others & set(endless) or system.conditions.outgoing[end is None]:
            raise InputError(
                f"{self.key_of(endless[0])}: it still has jumps or kinks however far out, or may have, "
                "which only the potential of a second-order equation may, where the solutions decay; "
                "give a finite interval"
            )
        if start is None and end is None:
            yield from (*self.pieces(None, ZERO, flat), *self.pieces(ZERO, None, flat))
            return
        low, high = (start, start + 1) if start else ((end or ZERO) - 1, end)
        near = list(self.pieces(low, high, flat))
        far = Piece(start and high, end and low, matrix, (), (False, False), is_endless=True)
        yield from [*near, far] if start else [far, *near]

    def smooth_pieces(self, start: Expr | None, end: Expr | None, flat: tuple[Expr, ...]) -> Iterator[Piece]:
        matrix, degrees = self.matrix_of(flat), (degree_in(expr, X) for expr in flat)
        if self.has_table and start and end and all(n is not None and n <= MAX_TABLE_DEGREE for n in degrees):
            yield Piece(start, end, matrix, (), (False, False), is_cell=True)
            return
        scan = Scan(start, end)
        for expr in flat:
            with blaming(self.key_of(expr)):
                scan.features(expr)
            self.review_scan(scan, expr)
        cuts = sorted(scan.cuts)
        for low, high in stretches(start, end, scan.points):
            lowest = mpfr("-inf") if low is None else constant(low)
            highest = mpfr("inf") if high is None else constant(high)
            probes = tuple(cut for cut in cuts if lowest < cut < highest)
            yield Piece(low, high, matrix, probes, (low in scan.points, high in scan.points))

    def require_integrable(self, piece: Piece, side: int) -> None:
        point = (piece.start, piece.end)[side]
        if point is None or not piece.is_rough[side]:
            return
        for coefficient in piece.coefficients:
            if order_at(coefficient, point, piece.inner_point() - constant(point)) < INTEGRABLE_ORDER:
                is_leading = self.system.is_second_order and coefficient is piece.matrix[1][0]
                key = self.key_of(coefficient)
                fault = "a zero" if is_leading and key in ("p", "c") else "a pole"
                where = constant(point)
                where = where if abs(where) > abs(piece.inner_point()) * 2.0**-200 else mpfr(0)
                raise InputError(
                    f"{key}: it has {fault} at x = {short_text(where)}, inside the interval; "
                    "end the interval there, or change the coefficient"
                )

    def is_real(self, piece: Piece) -> bool:
        """Whether the coefficients are real on the piece. Raises if one is undefined there."""
        if piece.is_cell:
            return not any(constant(c).imag for f in piece.coefficients for c in coefficients_in(f, X))
        inner = piece.inner_point()
        low = inner - 1 if piece.start is None else constant(piece.start)
        high = inner + 1 if piece.end is None else constant(piece.end)
        spread = [low + (high - low) * (k + _INSIDE) / _CHECKS for k in range(_CHECKS)]
        probes = list(piece.probes[:: 1 + len(piece.probes) // (8 * _CHECKS)])
        for end, side in ((low, 1), (high, -1)):  # a callable most often turns complex just inside an end
            probes += [end + side * (high - low) / _CHECKS**k for k in range(2, _CHECKS)]
        real = True
        for coefficient in piece.coefficients:
            with blaming(self.key_of(coefficient)):
                values = evaluate(coefficient, [*spread, *probes])
                for point, value in zip(spread, values, strict=False):
                    if not gmpy2.is_finite(value):
                        raise InputError(f"it is undefined or too large at x = {short_text(point)}")
            real = real and not any(value.imag for value in values if gmpy2.is_finite(value))
        return real
