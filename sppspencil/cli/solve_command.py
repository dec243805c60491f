"""Find the eigenvalues of a problem, to any number of digits."""

from __future__ import annotations

import argparse

from . import input_flags, output_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    input_flags.add_problem_arguments(parser)
    parser.add_argument("--certify", action="store_true", help="prove the error bounds (needs python-flint)")
    input_flags.add_find_arguments(parser)
    output_flags.add_output_arguments(parser)
    input_flags.add_resource_arguments(parser)


def run(args: argparse.Namespace) -> int:
    problem = input_flags.read_problem(args)
    request = input_flags.read_request(args, problem)
    output_flags.check_outputs(args, problem)

    from ..results.spectrum import Spectrum
    from ..solver.eigenvalues import solve

    with output_flags.emitting_found(args, Spectrum((), problem, request, complete=False)):
        spectrum = solve(problem, request, args.jobs, is_users=True)
    if args.certify:
        with output_flags.emitting_found(args, spectrum):
            from ..proofs.certify import certify

            spectrum = certify(problem, spectrum)
    output_flags.emit_spectrum(args, spectrum)
    return 0
