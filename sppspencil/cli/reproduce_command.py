"""Recompute the tables and figures of the paper by Kravchenko, Torba and Velasco-García, as a report."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from ..errors import InputError, excerpt, suggestion
from .output_flags import require_writable

TABLE_NAMES = ("klaus-shaw", "argument-principle", "tovbis", "damped-string")
FIGURE_NAMES = ("surfaces", "rectangles", "bronski", "grid-size", "truncation")
DEFAULT_FOLDER = "sppspencil-report"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    choices = f"a table ({', '.join(TABLE_NAMES)}) or a figure ({', '.join(FIGURE_NAMES)}); all by default"
    parser.add_argument("names", nargs="*", metavar="NAME", help=choices)
    parser.add_argument("--quick", action="store_true", help="use coarser grids than the paper's")
    parser.add_argument(
        "-o",
        "--output",
        default=DEFAULT_FOLDER,
        metavar="FOLDER",
        help=f"where report.md and the pictures go (default {DEFAULT_FOLDER})",
    )


def run(args: argparse.Namespace) -> int:
    known = (*TABLE_NAMES, *FIGURE_NAMES)
    for name in args.names:
        if name not in known:
            hint = suggestion(name, known) or f"; use one of {', '.join(known)}"
            raise InputError(f"NAME: the paper has no table or figure {excerpt(name)}{hint}")
    from ..paper.reproduce.report import REPORT_NAME, write_report

    folder = Path(args.output)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"-o: cannot make the folder {args.output!r} ({error.strerror}); choose another"
        ) from None
    require_writable("-o", str(folder / REPORT_NAME))
    encoding = sys.stdout.encoding or "utf-8"  # a console may lack the Greek letters
    for section in write_report(list(dict.fromkeys(args.names)) or known, folder, args.quick):
        print(section.encode(encoding, "replace").decode(encoding), flush=True)
    print(f"The report is in {folder / REPORT_NAME}.", file=sys.stderr)
    return 0
