"""Reads files, with gzip, encodings, a size limit and plain error messages."""

import codecs
import gzip
import zlib
from pathlib import Path

import webencodings

from polyrep.base.errors import InputError
from polyrep.base.file_watch import note

MAX_BYTES = 100_000_000
"""The most that is read from a file, after unpacking, so that it cannot fill the memory."""

_CHUNK_BYTES = 2**16
"""Files are read in pieces of this size, so that the limit stops a large one early."""

_GZIP_MARK = b"\x1f\x8b"


def stem_and_extension(path: Path) -> tuple[str, str]:
    """A printable stem and the extension in lower case: ("knap", ".lp") for `knap.LP.gz`."""
    plain = Path(path.stem) if path.suffix.lower() == ".gz" else path
    stem = "".join(character if character.isprintable() else "?" for character in plain.stem)
    return stem.strip() or "instance", plain.suffix.lower()


def extension_of(path: Path, allowed: tuple[str, ...]) -> str:
    """The file's extension. Raises `InputError` unless it is one of those `allowed`."""
    if (extension := stem_and_extension(path)[1]) not in allowed:
        raise InputError(f"{path}: the file must end in {', '.join(allowed[:-1])} or {allowed[-1]}")
    return extension


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    note(path)
    try:
        with path.open("rb") as file:
            packed = file.peek(2).startswith(_GZIP_MARK)
            stream, data = gzip.GzipFile(fileobj=file) if packed else file, bytearray()
            while len(data) <= MAX_BYTES and (chunk := stream.read(_CHUNK_BYTES)):
                data += chunk
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip data is damaged or cut short") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_BYTES:,} bytes")
    return bytes(data)


def read_text(path: Path, encoding: str | None = None) -> str:
    """A file's text with `\\n` line ends. A byte-order mark goes before `encoding`."""
    codec = _encoding(encoding or "utf-8")
    text: str
    try:
        text, _ = webencodings.decode(read_bytes(path), codec, errors="strict")
    except UnicodeError as error:
        raise InputError(
            f"{path}: cannot be read as text: {error}; save the file as UTF-8, or for a source "
            "name its code page, such as --encoding cp1252 for Western Europe and the Americas"
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(name: str) -> webencodings.Encoding:
    """An encoding by Python's name for it. The web's own names lack latin-1, cp850 and others."""
    try:
        "".encode(name)  # Unlike `lookup`, this refuses codecs that give no text, such as zlib.
    except (LookupError, ValueError):
        raise InputError(f"--encoding: {name!r} is no encoding, such as cp1252") from None
    return webencodings.Encoding(name, codecs.lookup(name))
