"""Judge eigenvalues that another program computed. Exits 0 if all are confirmed and none is missed."""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING

from ..errors import InputError, Interrupted
from . import EXIT_UNMET, input_flags, output_flags

if TYPE_CHECKING:
    from ..verification.verdicts import Verification


def add_arguments(parser: argparse.ArgumentParser) -> None:
    input_flags.add_problem_arguments(parser)
    parser.add_argument("values", metavar="VALUES", help="a text, CSV, JSON or .npy file; - reads stdin")
    parser.add_argument(
        "--tolerance", default="1e-3", metavar="T", help="relative distance that counts as a match (1e-3)"
    )
    parser.add_argument("--digits", metavar="N", help="fail unless every value has N correct digits")
    input_flags.add_find_arguments(parser, dps=False)
    output_flags.add_output_arguments(parser, ["json"])
    input_flags.add_resource_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ..files.values import load_values, read_standard_input
    from ..verification.verify import expected_request, judge

    if args.problem is None and args.example is None and args.equation is None:
        raise InputError("VALUES: give two files, the problem and then the values, or --example NAME and one")
    problem = input_flags.read_problem(args)
    request = expected_request(problem, input_flags.read_request(args, problem))
    values = read_standard_input() if args.values == "-" else load_values(args.values)
    output_flags.check_outputs(args, problem, args.values)
    try:
        report = judge(problem, values, request, args.tolerance, args.digits, args.jobs)
    except Interrupted as stop:
        _emit(args, stop.found)
        raise
    _emit(args, report)
    return 0 if report.ok else EXIT_UNMET


def _emit(args: argparse.Namespace, report: Verification) -> None:
    is_json = output_flags.output_style(args) == "json"
    output_flags.emit_text(args, (json.dumps(report.as_dict(), indent=2) if is_json else repr(report)) + "\n")
    if args.plot is not None:
        from .. import plots

        output_flags.emit_plot(args, lambda axes: plots.digits(report, ax=axes))
