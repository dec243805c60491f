"""Prove a saved spectrum: its error bounds, its multiplicities, and that none is missing. Exits 0 if so."""

from __future__ import annotations

import argparse
from dataclasses import replace

from ..errors import SppsError
from . import output_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("saved", metavar="SAVED", help="a spectrum, as `sppspencil solve --json` prints it")
    parser.add_argument("--problem", metavar="FILE", help="a problem file, in place of the saved problem")
    output_flags.add_output_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ..files.problem_file import load_problem
    from ..files.spectrum_file import load_spectrum
    from ..proofs.certify import certify

    spectrum = load_spectrum(args.saved)
    problem = spectrum.problem if args.problem is None else load_problem(args.problem)
    output_flags.check_outputs(args, problem, args.saved)
    unproved = tuple(replace(eigenvalue, proved=False) for eigenvalue in spectrum)
    with output_flags.emitting_found(args, replace(spectrum, eigenvalues=unproved, complete_proved=False)):
        if problem is None:
            raise SppsError(
                f"not proved: {args.saved} holds no problem, or one with a callable; "
                "give the problem in formulas with --problem FILE"
            )
        spectrum = certify(problem, spectrum)
    output_flags.emit_spectrum(args, spectrum)
    return 0
