"""A coefficient that is given as a table."""

from __future__ import annotations

import inspect
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

from ..arithmetic.precision import short_text, working_bits
from ..errors import InputError, excerpt, suggestion, warn
from ..formulas.cell_polynomial import polynomial_of
from ..formulas.cellwise import Cellwise
from ..formulas.evaluate import constant
from ..formulas.expression import IMAGINARY, ONE, ZERO, Expr, is_plainly_real
from ..formulas.functions import call
from ..formulas.inputs import Reader, Tabulated, Value, as_text, blaming, is_list
from ..formulas.steps import Interval
from ..formulas.tokens import decimal
from ..released import published
from ..runtime.limits import MAX_TABLE_DEGREE, MAX_TABLE_ROWS
from .sample_file import read_columns
from .splines import about_zero, cubics_through, is_scipy_spline, scipy_keys
from .text import FilePath

_JOINS = ("constant", "linear", "cubic", "polynomial")
_DECIMAL = r"((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]{1,3})?)"
_PLAIN = re.compile(rf"(-?){_DECIMAL}(?: ?([+-]) ?{_DECIMAL}\*I)?")
_COMPARISON_BITS = 256
_ROUNDING = 2.0**-48  # of the largest |x|: a table that ends at the double nearest to pi reaches pi
_VISIBLE = 2.0**-20  # of the interval: a gap of that rounding is more only far from x = 0


@published
@dataclass(frozen=True, init=False, repr=False)
class Samples(Tabulated):
    """A table of values, and the way to join them. The digits are those of the problem with that interpolant.

    | join | between the points |
    |---|---|
    | constant | the nearest value; or, with one more x than values, x holds the edges of the cells |
    | linear | straight lines |
    | cubic | the not-a-knot spline, as SciPy's CubicSpline |
    | polynomial | each value is a row of coefficients, of rising powers of x less its cell's left edge |

    Without `x` the points are evenly spaced over the interval; for constant, they are the middles of equal
    cells. In place of both, `file` names a CSV, text or .npy file, and `column` a heading in it.

    >>> Samples([0, 0.5, 1], [1, 2.25, 4], join="cubic")
    Samples(3 values from x = 0 to 1, join='cubic')
    """

    x: tuple[str, ...] | None
    values: tuple[Any, ...]
    join: str

    def __init__(
        self,
        x: Value = None,
        values: Value = None,
        join: str = "linear",
        *,
        file: FilePath | None = None,
        column: str | None = None,
    ) -> None:
        name, lines = str(join).strip().lower(), None
        if name not in _JOINS:
            hint = suggestion(name, _JOINS) or "; use constant, linear or cubic"
            raise InputError(f"join: unknown way to join the values, {excerpt(join)}{hint}")
        if file is not None:
            if x is not None or values is not None or not isinstance(column, str | None):
                raise InputError("file: give either a file, perhaps with a column's heading, or x and values")
            x, values, lines = read_columns(file, column)
        elif column is not None:
            raise InputError("column: it is a heading in a file; give file too, or remove it")

        def row(key: str, place: int) -> str:
            if file is None:
                return f"{key}[{place}]"
            return f"{file}: line {lines[place]}" if lines else f"{file}: row {place}"

        points = None if x is None else [_number(row("x", k), item) for k, item in _rows("x", x)]
        entries = [_entry(row("values", k), item, name) for k, item in _rows("values", values)]
        _check_lengths(points, len(entries), name, "values" if file is None else str(file))
        _require_rising([parts for _, parts in points or ()], partial(row, "x"))
        self.__dict__.update(
            x=points and tuple(text for text, _ in points),
            values=tuple(text for text, _ in entries),
            join=name,
            _points=[real for _, (real, _) in points] if points else None,
            _entries=[entry for _, entry in entries],
            _end_rows=(row("x", 0), row("x", len(points or "1") - 1)),
            _file=None if file is None else os.path.abspath(file),
            _tables={},
        )

    def as_dict(self) -> dict[str, Any]:
        """Its keys in a problem file, with the numbers themselves in place of a file's name."""
        values = [list(value) if isinstance(value, tuple) else value for value in self.values]
        return {**({} if self.x is None else {"x": list(self.x)}), "values": values, "join": self.join}

    def __reduce__(self) -> tuple[Any, ...]:
        return Samples, (self.x, self.values, self.join)

    def __repr__(self) -> str:
        extent = "" if self.x is None else f" from x = {self.x[0]} to {self.x[-1]}"
        return f"Samples({len(self.values)} values{extent}, join={self.join!r})"

    def expression_on(self, interval: Interval | None) -> Expr:
        """The interpolant, as a table node."""
        start, end = interval or (None, None)
        if start is None or end is None:
            raise InputError(
                "a table cannot cover an infinite interval; end the interval where the table ends"
            )
        tables: dict[tuple[Expr, Expr], Expr] = vars(self)["_tables"]
        if (start, end) not in tables:
            edges, formulas = self._cells(start, end)
            self._require_covering(edges, start, end)
            tables.clear()  # a sweep may change the interval at every point
            tables[start, end] = Cellwise(tuple(edges[1:-1]), tuple(formulas)).node
        return tables[start, end]

    def _cells(self, start: Expr, end: Expr) -> tuple[list[Expr], list[Expr]]:
        """The edges of the cells, and the formula on each."""
        x, y = vars(self)["_points"], vars(self)["_entries"]
        if x is None:
            steps = len(y) - (self.join in ("linear", "cubic"))
            step = (end - start) / steps
            x = [start, *(start + step * k for k in range(1, steps)), end]
        if self.join == "constant" and len(x) == len(y):
            x = [(3 * x[0] - x[1]) / 2, *((a + b) / 2 for a, b in pairwise(x)), (3 * x[-1] - x[-2]) / 2]
        real, imag = (self._rows_of(x, [entry[part] for entry in y]) for part in (0, 1))
        return x, [polynomial_of(*parts).of() for parts in zip(real, imag, strict=True)]

    def _rows_of(self, x: list[Expr], y: list[Any]) -> list[list[Expr]]:
        """Each cell's coefficients of the powers of x, for real values."""
        if self.join == "constant":
            return [[value] for value in y]
        if self.join == "cubic":
            return cubics_through(x, y)
        if self.join == "linear":
            y = [(y[k], (y[k + 1] - y[k]) / (x[k + 1] - x[k])) for k in range(len(x) - 1)]
        return [about_zero(row, edge) for row, edge in zip(y, x, strict=False)]

    def _require_covering(self, edges: list[Expr], start: Expr, end: Expr) -> None:
        with working_bits(_COMPARISON_BITS):
            slack = _ROUNDING * max(abs(constant(edges[0])), abs(constant(edges[-1])))
            for side, (edge, wanted) in enumerate([(edges[0], start), (edges[-1], end)]):
                gap = (2 * side - 1) * constant(wanted - edge).real
                if gap > min(slack, _VISIBLE * constant(end - start)):
                    digits = 17 if gap < 1e9 * slack else 8
                    reached, needed = (short_text(constant(point), digits) for point in (edge, wanted))
                    message = (
                        f"{vars(self)['_end_rows'][side]}: the table {('starts', 'ends')[side]} "
                        f"at x = {reached} and the interval at {needed}; add rows, or shorten the interval"
                    )
                    if gap > slack:
                        raise InputError(message)
                    warn(f"{message}, since its outer cell is continued")


def _rows(key: str, given: Value) -> list[tuple[int, Value]]:
    if not is_list(given) or not 0 < len(given) <= MAX_TABLE_ROWS:
        raise InputError(f"{key}: expected a list of 1 to {MAX_TABLE_ROWS} numbers, got {excerpt(given)}")
    return list(enumerate(given))


def _number(key: str, given: Value) -> tuple[str, tuple[Expr, Expr]]:
    """A number as exact text, and its real and imaginary parts."""
    with blaming(key):
        text = as_text(given).strip()
    if plain := _PLAIN.fullmatch(text):
        real, imag = (decimal(plain[k + 1] or "0") for k in (1, 3))
        return text, (-real if plain[1] else real, -imag if plain[3] == "-" else imag)
    value = Reader().constant(key, text)
    without, with_one = (
        (value.replace(IMAGINARY, unit) for unit in (ZERO, ONE)) if _is_linear_in_i(value) else (value, value)
    )
    if is_plainly_real(without) and is_plainly_real(with_one):
        return text, (without, with_one - without)
    with working_bits(_COMPARISON_BITS):
        return text, (call("re", [value]), call("im", [value])) if constant(value).imag else (value, ZERO)


def _is_linear_in_i(value: Expr) -> bool:
    terms = value.args if value.op == "add" else (value,)
    factors = (factor for term in terms for factor in (term.args if term.op == "mul" else (term,)))
    return all(factor == IMAGINARY or is_plainly_real(factor) for factor in factors)


def _entry(key: str, given: Value, join: str) -> tuple[Any, Any]:
    if join != "polynomial":
        return _number(key, given)
    if not is_list(given) or not 0 < len(given) <= MAX_TABLE_DEGREE + 1:
        raise InputError(f"{key}: expected a row of 1 to {MAX_TABLE_DEGREE + 1} coefficients")
    texts, numbers = zip(*(_number(key, item) for item in given), strict=True)
    return texts, tuple(zip(*numbers, strict=True))


def _require_rising(points: list[tuple[Expr, Expr]], row: Callable[[int], str]) -> None:
    with working_bits(_COMPARISON_BITS):
        places = [constant(real).real for real, _ in points]
    for k, (_, imag) in enumerate(points):
        if imag != ZERO:
            raise InputError(f"{row(k)}: its x is not real; put x first, and the values after it")
        if k and not places[k - 1] < places[k]:
            raise InputError(
                f"{row(k)}: x = {short_text(places[k])} does not lie beyond the {short_text(places[k - 1])} "
                "before it; sort the rows by rising x, and give each x once"
            )


def _check_lengths(points: Sequence[Any] | None, count: int, join: str, key: str) -> None:
    has_edges = points is None or len(points) == count + 1
    if join in ("constant", "polynomial") and has_edges:
        return
    if points is not None and (len(points) != count or join == "polynomial"):
        wanted = "the edges of their cells" if join == "polynomial" else "one x for each"
        raise InputError(f"{key}: there are {count} values and {len(points)} of x; give {wanted}")
    if count < 2:
        raise InputError(f"{key}: one value cannot be joined to another; give at least two")


def as_samples(value: Value) -> Samples | None:
    """The table that a value is: one already, the keys of one, or a piecewise polynomial of SciPy's."""
    if is_scipy_spline(value):
        value = scipy_keys(value)
    if not isinstance(value, Mapping):
        return value if isinstance(value, Samples) else None
    known = list(inspect.signature(Samples).parameters)
    for key in value.keys() - known:
        hint = suggestion(str(key), known) or f"; its keys are {', '.join(known)}"
        raise InputError(f"a table has no key {excerpt(key)}{hint}")
    return Samples(**value)


def source_file(samples: Samples) -> str | None:
    """The file that it was read from."""
    path: str | None = vars(samples)["_file"]
    return path
