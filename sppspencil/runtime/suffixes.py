"""What the suffix of an output file promises, so that no file is silently given other content."""

from __future__ import annotations

import os
from pathlib import Path

from ..errors import InputError, warn

STYLE_NAMES = {
    "table": "a text table",
    "json": "JSON",
    "csv": "CSV",
    "latex": "a LaTeX tabular",
    "jsonl": "JSON Lines",
}
_STYLE_OF_SUFFIX = {".json": "json", ".csv": "csv", ".tex": "latex", ".jsonl": "jsonl", ".ndjson": "jsonl"}
_OTHER_TEXT = ".htm .html .ipynb .m .nb .py .rtf .svg .toml .tsv .wl .xml .yaml .yml"
_BINARY = (
    ".7z .arrow .bz2 .db .doc .docx .eps .feather .fits .gif .gz .h5 .hdf .hdf5 .jld .jld2 .jpeg .jpg .mat "
    ".mx .nc .npy .npz .numbers .ods .odt .parquet .pdf .pickle .pkl .png .pt .rda .rdata .rds .sqlite .tar "
    ".tif .tiff .xls .xlsb .xlsm .xlsx .xz .zip .zst"
)

_Name = str | os.PathLike[str]


def _suffix(path: _Name) -> str:
    return Path(path).suffix.lower()


def style_of(path: _Name) -> str | None:
    """The style of ours that the name asks for, if any.

    >>> style_of("levels.CSV"), style_of("levels.txt")
    ('csv', None)
    """
    return _STYLE_OF_SUFFIX.get(_suffix(path))


def suffix_of(style: str) -> str:
    """The usual suffix of a style that has one."""
    return next(suffix for suffix, own in _STYLE_OF_SUFFIX.items() if own == style)


def refuse_binary(key: str, path: _Name, remedy: str) -> None:
    """Raise if the name is that of a format which no text can be."""
    if _suffix(path) in _BINARY.split():
        raise InputError(
            f"{key}: {_suffix(path)} files are not written, only text with every digit; {remedy}"
        )


def warn_of_mismatch(key: str, path: _Name, style: str) -> None:
    """Warn if the name promises another format than the `style` that is written."""
    is_foreign = _suffix(path) in (*_BINARY.split(), *_OTHER_TEXT.split())
    if is_foreign or style_of(path) not in (None, style):
        warn(
            f"{key}: {path} is written as {STYLE_NAMES[style]}, not as {_suffix(path)}; choose another suffix"
        )
