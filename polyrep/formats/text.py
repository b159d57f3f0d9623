"""Reads files, with gzip, encodings, a size limit and plain error messages."""

import codecs
import gzip
import re
import warnings
import zlib
from pathlib import Path

from polyrep.base.errors import InputError
from polyrep.formats.options import option

MAX_BYTES = 100_000_000
"""The most that is read from a file, after unpacking, so that it cannot fill the memory."""

_CHUNK_BYTES = 2**16
"""Files are read in pieces of this size, so that the limit stops a large one early."""

_GZIP_MARK = b"\x1f\x8b"
# The mark of UTF-32 LE starts with that of UTF-16 LE, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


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


def read_text(path: Path) -> str:
    """A file's text with `\\n` line ends, whatever its encoding."""
    return (
        _decode(read_bytes(path), path).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    )


def _decode(data: bytes, path: Path) -> str:
    """Decode by the byte order mark, else `--encoding`, else as UTF-8, else as Windows-1252."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not marked and data[:2].count(0) == 1:
        marked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if not marked and (chosen := option("encoding")):
        try:
            return data.decode(chosen)
        except (LookupError, ValueError) as error:
            raise InputError(f"{path}: cannot be read with --encoding {chosen}: {error}") from None
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        fault = f"{path}: line {line} is not valid {error.encoding.upper()}"
    if not marked and _looks_western(data):
        try:
            text = data.decode("cp1252")
        except UnicodeDecodeError:
            pass
        else:
            advice = "reading it as Windows-1252. If names look wrong, give its --encoding."
            warnings.warn(f"{fault}; {advice}", stacklevel=2)
            return text
    raise InputError(f"{fault}; save the file as UTF-8 text, or give its --encoding")


def _looks_western(data: bytes) -> bool:
    """Whether bytes that are not UTF-8 are likely to be Windows-1252.

    Other scripts have long runs of high bytes, and slightly damaged UTF-8 still has valid
    characters beyond ASCII.
    """
    sound = data.decode(errors="ignore").encode()
    return not re.search(rb"\0|[\x80-\xff]{4}", data) and (
        sound.isascii() or len(data) - len(sound) > 2
    )
