"""The flags that say where a result goes and in which format, and writing it there."""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError, Interrupted, SppsError
from ..runtime.atomic import write_atomically
from ..runtime.suffixes import STYLE_NAMES, refuse_binary, style_of, suffix_of, warn_of_mismatch

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..problems.problem import Problem
    from ..results.spectrum import Spectrum


def _file_or_stdout(name: str) -> str | None:
    """The value of -o: None for a name that stands for standard output."""
    return None if name in ("-", "/dev/stdout") else name


def add_output_arguments(
    parser: argparse.ArgumentParser,
    styles: Sequence[str] = ("json", "csv", "latex"),
    *,
    output_help: str = "write to FILE; its suffix can set the format",
    picture: str = "a picture",
) -> None:
    """A flag for each style besides the table, -o, and --plot."""
    group = parser.add_argument_group("output")
    choice = group.add_mutually_exclusive_group()
    for style in styles:
        text = f"print {STYLE_NAMES[style]}"
        choice.add_argument(f"--{style}", dest="style", action="store_const", const=style, help=text)
    group.add_argument("-o", "--output", type=_file_or_stdout, metavar="FILE", help=output_help)
    group.add_argument("--plot", metavar="FILE", help=f"also draw {picture} (.png, .pdf or .svg)")
    parser.set_defaults(style=None, styles=styles)


def output_style(args: argparse.Namespace) -> str:
    """The style that a flag chose, or else the suffix of -o, or else the table."""
    by_suffix = style_of(args.output or "")
    return str(args.style or (by_suffix if by_suffix in args.styles else "table"))


def check_outputs(args: argparse.Namespace, problem: Problem | None, *inputs: str | None) -> None:
    """Refuse, before any long work, an -o or --plot that fails `check_paths` or promises another format."""
    check_paths(args, problem, *inputs)
    if args.output is not None:
        if args.style is None:
            suffixes = ", ".join(map(suffix_of, args.styles))
            refuse_binary("-o", args.output, f"end it in {suffixes} or .txt, or draw with --plot")
        warn_of_mismatch("-o", args.output, output_style(args))


def check_paths(args: argparse.Namespace, problem: Problem | None, *inputs: str | None) -> None:
    """Refuse an -o or --plot that cannot be written, or would replace an input or a problem's table."""
    from ..problems.problem import table_files

    used = args.problem, *(table_files(problem) if problem else ()), *inputs
    taken = [Path(name).resolve() for name in used if name]
    for flag, name in (("-o", args.output), ("--plot", args.plot)):
        if name is not None:
            require_writable(flag, name)
            if Path(name).resolve() in taken:
                raise InputError(f"{flag}: this command already uses {name}; choose another path")
            taken.append(Path(name).resolve())
    if args.plot is not None:
        from ..plots.canvas import picture_format

        picture_format(args.plot)


def require_writable(flag: str, name: str) -> None:
    """Raise unless a file can be written under this name."""
    path = Path(name)
    folder = path.resolve().parent
    if path.is_dir() or name.endswith(("/", os.sep)):
        fault = "it is a folder"
    elif not folder.is_dir():
        fault = "its folder does not exist"
    elif path.exists() and not os.access(path, os.W_OK):
        fault = "it is read-only"
    elif (path.is_file() or not path.exists()) and not os.access(folder, os.W_OK):
        fault = "its folder is read-only"
    else:
        return
    raise InputError(f"{flag}: cannot write {name!r}, since {fault}; choose another path")


def emit_text(args: argparse.Namespace, text: str) -> None:
    """Write to -o atomically, or else to stdout."""
    if args.output is None:
        print(text, end="")
    else:
        write_atomically(args.output, text)


def emit_plot(args: argparse.Namespace, draw: Callable[[Axes], object]) -> None:
    """If --plot was given, save what `draw` puts on fresh axes."""
    if args.plot is not None:
        from ..plots.canvas import save_picture

        save_picture(args.plot, draw)


def emit_spectrum(args: argparse.Namespace, spectrum: Spectrum) -> None:
    """Write a spectrum in the chosen style, and draw it if asked. Nothing found replaces no file."""
    from ..results.exports import spectrum_text

    is_nothing = not spectrum.complete and not spectrum
    if not (is_nothing and args.output is not None and Path(args.output).is_file()):
        style, form = output_style(args), getattr(spectrum.problem, "form", None)
        reading = f"solved as {form}\n" if form and style == "table" else ""
        emit_text(args, reading + spectrum_text(spectrum, style))
    if args.plot is not None and not is_nothing:
        from .. import plots

        emit_plot(args, lambda axes: plots.spectrum(spectrum, ax=axes))


@contextmanager
def emitting_found(args: argparse.Namespace, otherwise: Spectrum) -> Iterator[None]:
    """If the work inside fails or is interrupted, emit the spectrum that it found, or else `otherwise`."""
    try:
        yield
    except InputError:
        raise
    except (SppsError, KeyboardInterrupt) as stop:
        found: Any = stop.found if isinstance(stop, SppsError | Interrupted) else None
        emit_spectrum(args, otherwise if found is None else found)
        raise
