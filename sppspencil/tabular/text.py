"""Reading a user's file as text, however their editor, shell or spreadsheet saved it."""

from __future__ import annotations

import codecs
import os
import re
from typing import TypeAlias

from ..errors import InputError, excerpt
from ..formulas.typography import DASHES, INVISIBLE

FilePath: TypeAlias = str | os.PathLike[str]

MAX_FILE_MB = 256  # far above a thousand eigenvalues at ten thousand digits
_MARKS = (  # UTF-32 first, since its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_LINE_END = re.compile("\r*\n|[\r\u2028\u2029]")
_DOS_END_OF_FILE = "\x1a"
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)  # comes along with text copied from a Markdown page
_FULL_WIDTH_OFFSET = 0xFEE0  # from ASCII to the forms that East Asian keyboards type
_TYPED = str.maketrans(
    dict.fromkeys(DASHES, "-")
    | dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000\f\v", " ")
    | dict.fromkeys("\u201c\u201d\u201e\u00ab\u00bb", '"')
    | dict.fromkeys("\u2018\u2019\u201a", "'")
    | dict.fromkeys(INVISIBLE)
    | {chr(ord(plain) + _FULL_WIDTH_OFFSET): plain for plain in map(chr, range(ord("!"), ord("~") + 1))}
)


def read_bytes(path: FilePath, limit_mb: int = MAX_FILE_MB) -> bytes:
    """The content of a file or a pipe."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path: expected the name of a file, got {excerpt(path)}")
    try:
        with open(path, "rb") as file:
            data = file.read(limit_mb * 2**20 + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot read it ({cause}); check the path") from None
    if len(data) > limit_mb * 2**20:
        raise InputError(f"{path}: it is larger than the limit of {limit_mb} MB; check the path")
    return data


def decode(data: bytes, name: FilePath) -> str:
    """Text with plain line ends, and with typed dashes, quotes and spaces for typographic ones.

    >>> decode("a = “−1”\\r\\n".encode("utf-16"), "problem.toml")
    'a = "-1"\\n'
    """
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding).rstrip(_DOS_END_OF_FILE)
        except UnicodeDecodeError:
            continue
        if not _CONTROL.search(text):
            return _FENCE.sub("", _LINE_END.sub("\n", text).translate(_TYPED))
    raise InputError(f"{name}: it is not text in UTF-8, UTF-16 or Windows-1252; save it as plain UTF-8 text")


def read_text(path: FilePath, limit_mb: int = MAX_FILE_MB) -> str:
    """The decoded content of a file."""
    return decode(read_bytes(path, limit_mb), path)


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    even_zeros, odd_zeros = data[::2].count(0), data[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(data) / 4:  # in UTF-16 every ASCII character has a zero byte
        return ["utf-16-be" if even_zeros > odd_zeros else "utf-16-le"]
    return ["utf-8", "cp1252"]
