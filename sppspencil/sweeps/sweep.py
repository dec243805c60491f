"""Answering one request over the values of a parameter."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass

from ..errors import InputError, Interrupted, SppsError, excerpt, muted, suggestion, warn
from ..formulas.expression import Expr
from ..formulas.inputs import ROUNDED_FLOAT_DIGITS, Reader, Value, parameter_name
from ..problems.problem import Problem, is_used, survey_of
from ..results.request import Region, Request, read_jobs
from ..runtime.limits import MAX_COUNT
from ..runtime.parallel import Jobs, Workers
from ..runtime.progress import Progress
from ..runtime.suffixes import warn_of_mismatch
from ..solver.eigenvalues import request_for, solve
from .journal import open_journal
from .lines import point_identity
from .result import Sweep, SweepPoint


def sweep(
    problem: Problem,
    name: Value,
    values: Iterable[Value],
    *,
    count: Value = None,
    near: Value = None,
    region: Region | None = None,
    index: Value = None,
    dps: Value = None,
    jobs: Jobs = None,
    path: str | os.PathLike[str] | None = None,
) -> Sweep:
    """The eigenvalues at each of the `values` of the parameter `name`, joined into branches.

    The request and `jobs` are those of `eigenvalues`. A value at which the request cannot be met goes
    to `failures`, and the rest go on. Each finished point is appended to the file `path` at once, and
    points that the file holds already are not solved again. On Ctrl-C, the exception's `found` is the
    sweep so far.

    >>> from sppspencil import SturmLiouville
    >>> well = SturmLiouville((0, "pi"), V="s", parameters={"s": 0})
    >>> result = sweep(well, "s", [0, 0.5, 1], count=2, dps=20)
    >>> [[float(value) for value in branch.values] for branch in result.branches]
    [[1.0, 1.5, 2.0], [4.0, 4.5, 5.0]]
    """
    survey_of(problem)
    request = request_for(problem, dps, count=count, near=near, region=region, index=index)
    return run_sweep(problem, name, _texts(values, request.dps), request, jobs, path)


def run_sweep(
    problem: Problem,
    name: Value,
    values: list[str],
    request: Request,
    jobs: Jobs = None,
    path: str | os.PathLike[str] | None = None,
) -> Sweep:
    """`sweep`, for values and a request that have been read already."""
    name = require_parameter(problem, name)
    _require_selection(problem, request)
    keys = [point_identity(text) for text in values]
    done: dict[Expr, SweepPoint] = {}

    def so_far() -> Sweep:
        outcomes = [(text, done.get(key)) for key, text in zip(keys, values, strict=True)]
        return Sweep.gathered(name, problem, request, outcomes)

    try:
        with ExitStack() as stack:
            workers = stack.enter_context(Workers(read_jobs(jobs)))
            journal = None if path is None else stack.enter_context(open_journal(path, so_far()))
            if path is not None:
                warn_of_mismatch("path", path, "jsonl")
            done |= journal.points if journal else {}
            # A failure is tried again, since its cause may have been a lost worker or a memory budget.
            wanted = {k: t for k, t in zip(keys, values, strict=True) if k not in done or done[k].failure}
            wanted_keys, texts = list(wanted), list(wanted.values())
            progress = stack.enter_context(Progress("sweeping", len(texts), "point"))
            task = _PointSolver(problem, name, request)
            for place, outcome in stack.enter_context(closing(workers.outcomes(task, texts))):
                if isinstance(outcome, InputError):  # of the workers themselves, so no point can succeed
                    raise outcome
                point = outcome if isinstance(outcome, SweepPoint) else task.failed(texts[place], outcome)
                earlier, done[wanted_keys[place]] = done.get(wanted_keys[place]), point
                if journal and point != earlier:
                    journal.append(point)
                progress.advance()
    except KeyboardInterrupt:
        raise Interrupted(so_far()) from None
    except InputError:
        raise
    except SppsError as error:
        raise SppsError(str(error), so_far()) from None
    return so_far()


def require_parameter(problem: Problem, given: Value) -> str:
    """The name of the problem's parameter that a string or a sympy symbol stands for."""
    name = parameter_name(given)
    if name not in problem.parameters:
        hint = suggestion(name, problem.parameters) or "; define it under parameters"
        raise InputError(f"parameters: the problem has no parameter {excerpt(given)}{hint}")
    if not is_used(problem, name):
        warn(f"parameters.{name}: nothing in the problem uses it, so every value gives the same eigenvalues")
    return name


@dataclass(frozen=True)
class _PointSolver:
    """One point's work, as a task that another process can run."""

    problem: Problem
    name: str
    request: Request

    def __call__(self, text: str) -> SweepPoint:
        try:
            with muted():
                spectrum = solve(self.problem.with_parameters(**{self.name: text}), self.request)
        except Exception as error:  # here, since an exception may not survive the way back
            return self.failed(text, error)
        return SweepPoint(text, spectrum.eigenvalues, self.request.dps)

    def failed(self, text: str, error: Exception) -> SweepPoint:
        if isinstance(error, SppsError):
            return SweepPoint(text, tuple(error.found or ()), self.request.dps, str(error))
        return SweepPoint(text, (), self.request.dps, f"{type(error).__name__}: {error}")


def _texts(values: Iterable[Value], dps: int) -> list[str]:
    if isinstance(values, str | bytes | Mapping | set | frozenset) or not isinstance(values, Iterable):
        raise InputError(f"values: expected a list such as [0, 0.5, 1], got {excerpt(values)}")
    reader = Reader()
    given = [value for _, value in zip(range(MAX_COUNT + 1), values, strict=False)]
    if not 0 < len(given) <= MAX_COUNT:
        raise InputError(f"values: expected from 1 to {MAX_COUNT} values, such as [0, 0.5, 1]")
    for value in given:
        reader.constant("values", value)
    if reader.rounded and dps > ROUNDED_FLOAT_DIGITS:
        warn(
            f"values: the float {reader.rounded['values']} is taken as that exact decimal, but looks "
            f'rounded; for {dps} digits give fractions, or text such as "0.3" or "1/3"'
        )
    return [reader.plain("values", value) for value in given]


def _require_selection(problem: Problem, request: Request) -> None:
    """Refuse at once what would fail at every point."""
    request.check_numbers(problem.parameters)
    if not (request.count or request.region or request.index) and survey_of(problem).system.jost_rate is None:
        raise InputError(
            "find: say which eigenvalues you want, with count, a region (disc or rectangle) or index"
        )
