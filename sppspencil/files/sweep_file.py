"""Reading sweep files, and a sweep as text: a table, JSON or CSV."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Callable
from typing import Any

from ..arithmetic.precision import working_bits
from ..errors import InputError
from ..formulas.evaluate import constant
from ..formulas.inputs import blaming
from ..sweeps.lines import Record, point_identity, read_record
from ..sweeps.result import Sweep, SweepPoint
from ..tabular.text import FilePath, read_text
from .spectrum_file import _read_problem

MAX_SWEEP_FILE_MB = 2048  # a thousand points, each with a thousand eigenvalues at a thousand digits
_ORDER_BITS = 1024  # values that agree further than this keep the order of the file
_FORMULA_STARTS = tuple("=+-@\t\r")  # a spreadsheet would run a cell that starts so


def load_sweep(path: FilePath) -> Sweep:
    """The sweep in the file that `sweep(..., path=)` or `sppspencil sweep -o` wrote, finished or not.

    >>> import pathlib, tempfile
    >>> from sppspencil import SturmLiouville, sweep
    >>> well = SturmLiouville((0, "pi"), V="s", parameters={"s": 0})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "well.jsonl")
    ...     _ = sweep(well, "s", [0, 1], count=1, dps=20, path=path)
    ...     load_sweep(path)
    Sweep('s', dps=20, points=2, branches=1, failures=0)
    """
    text = read_text(path, MAX_SWEEP_FILE_MB)
    with blaming(str(path)):
        record = read_record(text)
        problem = _read_problem(record.heading["problem"], record.request)
        name = record.heading["parameter"]
        if problem is not None and name not in problem.parameters:
            raise InputError(f"parameter: the problem has no parameter {name!r}; restore the first line")
    values = [(value, record.points.get(point_identity(value))) for value in _values(record)]
    return Sweep.gathered(name, problem, record.request, values)


def _values(record: Record) -> list[str]:
    """The last run's values. If other points are there too, all of them: sorted, if they are real."""
    last = record.plans[-1] if record.plans else []
    wanted = {point_identity(value): value for value in last}
    if record.points.keys() <= wanted.keys():
        return last
    planned = {point_identity(value): value for plan in record.plans for value in plan}
    finished = {key: point.parameter_text for key, point in record.points.items()}
    values = {key: text for key, text in (planned | finished).items() if key in finished or key in wanted}
    with working_bits(_ORDER_BITS):
        if any(constant(key).imag for key in values):
            return list(values.values())
        return [values[key] for key in sorted(values, key=lambda key: constant(key).real)]


def sweep_text(sweep: Sweep, style: str) -> str:
    """`sweep` in the style "table", "json" or "csv". Every style keeps every digit."""
    return _STYLES[style](sweep) + "\n"


def _rows(sweep: Sweep) -> list[tuple[SweepPoint, list[str]]]:
    return [
        (point, [str(number), e.real_text, e.imag_text, e.error_text, str(e.multiplicity)])
        for number, branch in enumerate(sweep.branches)
        for point, e in zip(branch.points, branch.eigenvalues, strict=True)
    ]


_COLUMNS = ["branch", "real", "imag", "error", "multiplicity"]


def _table(sweep: Sweep) -> str:
    rows = [[sweep.name, *_COLUMNS], *([point.parameter_text, *cells] for point, cells in _rows(sweep))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    caption = f"Sweep of {sweep.name} to {sweep.dps} digits, errors estimated"
    caption += f"; the nearest to {' '.join(sweep.request.near.split())}" * bool(sweep.request.count)
    lines = [caption + " (INCOMPLETE)" * (not sweep.complete)]
    lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    lines += [f"failed at {sweep.name} = {p.parameter_text}: {p.failure}" for p in sweep.failures]
    lines += [f"not reached: {', '.join(sweep.pending)}"] * bool(sweep.pending)
    return "\n".join(lines)


def _csv(sweep: Sweep) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["value", *_COLUMNS, "failure"])
    writer.writerows([_inert(point.parameter_text), *cells, ""] for point, cells in _rows(sweep))
    missing = [(point.parameter_text, str(point.failure)) for point in sweep.failures]
    for value, cause in missing + [(value, "not reached") for value in sweep.pending]:
        writer.writerow([_inert(value), *[""] * len(_COLUMNS), _inert(cause)])
    return text.getvalue().removesuffix("\n")


def _inert(cell: str) -> str:
    """A user's text, marked so that a spreadsheet shows it as text. A plain number stays a number."""
    try:
        float(cell)
    except ValueError:
        return "'" * cell.lstrip(" ").startswith(_FORMULA_STARTS) + cell
    return cell


def _json(sweep: Sweep) -> str:
    document: dict[str, Any] = {
        **sweep.heading(),
        "content": "branches",  # a report, which no sweep resumes from
        "complete": sweep.complete,
        "points": [point.as_dict() for point in sweep.points],
        "failures": [point.as_dict() for point in sweep.failures],
        "pending": sweep.pending,
        "branches": [
            [
                {"value": point.parameter_text, **eigenvalue.as_dict()}
                for point, eigenvalue in zip(branch.points, branch.eigenvalues, strict=True)
            ]
            for branch in sweep.branches
        ],
    }
    return json.dumps(document, indent=2)


_STYLES: dict[str, Callable[[Sweep], str]] = {"table": _table, "json": _json, "csv": _csv}
