"""JSON and TOML as plain data, with decimals kept exact."""

import json
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from polyrep.base.errors import InputError
from polyrep.base.rational import MAX_DIGITS
from polyrep.formats.text import read_text, stem_and_extension

_WIDTH = 100
"""The line width that `format_json` aims for."""


def read_document(path: Path, encoding: str | None = None) -> dict[str, Any]:
    """Read a file as TOML if its extension says so, and otherwise as JSON."""
    text = read_text(path, encoding)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    try:
        if stem_and_extension(path)[1] == ".toml":
            return tomllib.loads(text, parse_float=Decimal)
        document = json.loads(
            text, parse_float=Decimal, parse_int=_integer, object_pairs_hook=_without_repeats
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}: {place}: not valid JSON: {error.msg}") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: lists or tables are nested too deeply") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, ArithmeticError):
        raise InputError(f"{path}: a number has too many digits") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: line 1: expected a JSON object, which starts with {{")
    return document


def _integer(text: str) -> int | Decimal:
    """A JSON integer. One in a certificate may be longer than `int` reads."""
    return int(text) if len(text) <= MAX_DIGITS else Decimal(text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object as a dict. A repeated key is an error, since one value would be lost."""
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            name = dict(pairs).get("name")
            place = f" in the entry named {name!r}" if name else ""
            raise InputError(f"the key {key!r} is given twice{place}")
        table[key] = value
    return table


def require_version(found: object, known: int, source: str) -> None:
    """Raise `InputError` unless a document has the version that this release reads."""
    if str(found).removesuffix(".0") != str(known):
        raise InputError(
            f"{source}: version: this polyrep reads version {known}, not {found}; "
            "a later release may read it"
        )


def format_json(data: object, indent: str = "") -> str:
    """JSON for people: what fits on a line, and any list of plain values, stays on one."""
    flat = json.dumps(data, ensure_ascii=False, allow_nan=False)
    inner = indent + "  "
    if len(indent) + len(flat) <= _WIDTH:
        return flat
    if isinstance(data, dict):
        lines = [f"{inner}{format_json(key)}: {format_json(data[key], inner)}" for key in data]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(data, list) and any(isinstance(entry, dict | list) for entry in data):
        return (
            "[\n" + ",\n".join(inner + format_json(each, inner) for each in data) + f"\n{indent}]"
        )
    return flat
