"""Follow eigenvalues over the values of a parameter. Exits 1 if any point fails."""

from __future__ import annotations

import argparse
import re
import sys
from decimal import MAX_PREC, Decimal, localcontext
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError, Interrupted, SppsError, excerpt, warn
from ..runtime.limits import MAX_COUNT
from ..runtime.suffixes import refuse_binary
from . import input_flags, output_flags

if TYPE_CHECKING:
    from ..sweeps.result import Sweep

_DECIMAL = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_SEPARATOR = re.compile(r",(?![^(]*\))")  # a comma that is not between a function's arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    input_flags.add_problem_arguments(parser)
    parser.add_argument(
        "--over",
        required=True,
        action="append",
        metavar="NAME=VALUES",
        help="the parameter, and values or ranges START:STOP:STEP, such as s=0:1:0.1 or s=1,pi,4:6:0.5",
    )
    input_flags.add_find_arguments(parser)
    output_flags.add_output_arguments(
        parser,
        ["json", "csv"],
        output_help="append each point to FILE, and resume from it",
        picture="the branches",
    )
    input_flags.add_resource_arguments(parser)


def run(args: argparse.Namespace) -> int:
    name, values = _only_parameter([_read_over(text) for text in args.over])
    problem = input_flags.read_problem(args, {name: values[0]})
    request = input_flags.read_request(args, problem)
    output_flags.check_paths(args, problem)
    if (suffix := Path(args.output or "").suffix.lower()) in (".csv", ".json"):
        raise InputError(
            f"-o: it names the file to resume from, which is JSON Lines; end it in .jsonl, "
            f"and for {suffix[1:].upper()} add --{suffix[1:]} > FILE"
        )
    if args.output is not None and not Path(args.output).exists():  # one that was begun can be resumed
        refuse_binary("-o", args.output, "end it in .jsonl, and for a spreadsheet add --csv > FILE")

    from ..sweeps.sweep import run_sweep

    try:
        result = run_sweep(problem, name, values, request, args.jobs, args.output)
    except (SppsError, Interrupted) as stop:
        if stop.found is not None:
            _emit(args, stop.found)
        raise
    _emit(args, result)
    if result.failures:
        first = result.failures[0]
        raise SppsError(
            f"{len(result.failures)} of {len(values)} points failed, "
            f"the first at {name} = {first.parameter_text}: {first.failure}"
        )
    return 0


def _emit(args: argparse.Namespace, result: Sweep) -> None:
    from ..files.sweep_file import sweep_text

    sys.stdout.write(sweep_text(result, args.style or "table"))
    if args.plot is not None and result.points:
        from .. import plots

        output_flags.emit_plot(args, lambda axes: plots.branches(result, ax=axes))


def _only_parameter(given: list[tuple[str, list[str]]]) -> tuple[str, list[str]]:
    names = list(dict.fromkeys(name for name, _ in given))
    if len(names) > 1:
        raise InputError(
            f"--over: a sweep follows one parameter, not {' and '.join(names)}; "
            "fix the others with --set, and sweep once for each of their values"
        )
    if any(other != given[-1] for other in given):
        warn(f"--over: it is given more than once, and only the last is used; join them as {names[0]}=1,2,3")
    return given[-1]


def _read_over(text: str) -> tuple[str, list[str]]:
    name, _, listed = map(str.strip, text.partition("="))
    words = [word.strip() for word in _SEPARATOR.split(listed)]
    if not name or not all(words):
        raise InputError(f"--over: expected NAME=VALUES such as s=0:1:0.1 or s=1,2,pi, got {excerpt(text)}")
    return name, [value for word in words for value in (_range(word) if ":" in word else [word])]


def _range(word: str) -> list[str]:
    """Exact decimals from START in steps of STEP, as far as STOP and including it.

    >>> _range("0.1:0.35:0.1")
    ['0.1', '0.2', '0.3']
    """
    parts = [part.strip() for part in word.split(":")]
    if len(parts) != 3 or not all(map(_DECIMAL.fullmatch, parts)):
        raise InputError(
            f"--over: expected START:STOP:STEP in decimals, such as 0:1:0.1, got {excerpt(word)}"
        )
    start, stop, step = map(Decimal, parts)
    with localcontext(prec=MAX_PREC):
        count, count_if_swapped = _count(start, stop, step), _count(start, step, stop)
        order = "write START:STOP:STEP"
        if count_if_swapped > max(count, 1):  # MATLAB and Julia put the step in the middle
            order += f", which is {start}:{step}:{stop} for steps of {stop}"
        if not count:
            raise InputError(f"--over: steps of {step} do not lead from {start} to {stop}; {order}")
        if count_if_swapped > count or (count == 1 and start != stop):
            values = f"{count} value{'s' * (count != 1)}"
            warn(f"--over: {word} is read as from {start} to {stop} in steps of {step}: {values}; {order}")
        if count > MAX_COUNT:
            raise InputError(f"--over: {excerpt(word)} has more than {MAX_COUNT} values; take longer steps")
        return [str(start + k * step).lower() for k in range(count)]


def _count(start: Decimal, stop: Decimal, step: Decimal) -> int:
    return int((stop - start) // step) + 1 if step and (stop - start) * step >= 0 else 0
