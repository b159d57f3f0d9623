"""The folder of an experiment: `experiment.json`, and one file per run in `results/`.

Every file is replaced atomically, so that a reader sees all of one or nothing.
"""

import json
import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from polyrep.base.errors import InputError
from polyrep.base.relative_paths import with_relative_paths
from polyrep.formats.documents import format_json, require_version
from polyrep.formats.output import make_folder, write_file

EXPERIMENT = {"format": "polyrep-experiment", "version": 1}
RUN = {"format": "polyrep-run", "version": 1}
CHECKS = {"format": "polyrep-checks", "version": 1}

_TABLES = ("results", "summary", "sizes", "instances", "separators", "failures")
"""What `report` writes into the folder as CSV."""


class Store:
    """Reads and writes the files of one experiment's folder."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)

    def outputs(self) -> list[Path]:
        """The files that `run` and `report` write here, and that could be a plan or its data."""
        names = ["experiment.json", "checks.json", *(f"{table}.csv" for table in _TABLES)]
        return [self.folder / name for name in names]

    def start(self, experiment: dict[str, Any]) -> None:
        """Prepare the folder, and record which experiment it now belongs to."""
        make_folder(self.folder / "results")
        _read(self.folder / "experiment.json", EXPERIMENT)  # Never replace a later version.
        write_file(self.folder / "experiment.json", format_json(EXPERIMENT | experiment) + "\n")

    def experiment(self) -> dict[str, Any]:
        """The content of `experiment.json`."""
        found = _read(self.folder / "experiment.json", EXPERIMENT)
        keys = {"name", "time_limit", "baseline", "configurations", "instances", "runs"}
        if found is None or not keys <= found.keys():
            raise InputError(
                f"{self.folder}: experiment.json is missing or damaged; "
                "`polyrep run` writes it, and keeps the results that are there"
            )
        return found

    def _path(self, key: str) -> Path:
        return self.folder / "results" / f"{key}.json"

    def result(self, key: str) -> dict[str, Any] | None:
        """The result of the run with this key, or None if it is missing or damaged."""
        found = _read(self._path(key), RUN)
        if found is None or found.get("key") != key or "status" not in found:
            return None
        return found if found["status"] == "failed" or "seconds" in found else None

    def keys(self) -> Iterator[str]:
        """The keys of all results in the folder, whichever plan made them."""
        return (path.stem for path in self.folder.glob("results/*.json"))

    def save(self, result: dict[str, Any]) -> None:
        """Write a run's result under its key."""
        write_file(self._path(result["key"]), json.dumps(RUN | result, ensure_ascii=False) + "\n")

    def set_aside(self, key: str) -> None:
        """Move a result that no longer holds to `stale/`, where no report reads it."""
        folder = make_folder(self.folder / "stale")
        with suppress(FileNotFoundError):  # Another runner was first.
            self._path(key).replace(folder / f"{key}-{secrets.token_hex(4)}.json")

    def checks(self) -> dict[str, Any]:
        """What `save_checks` wrote last, or nothing if that is missing or damaged."""
        found = (_read(self.folder / "checks.json", CHECKS) or {}).get("instances")
        return found if isinstance(found, dict) else {}

    def save_checks(self, checks: dict[str, Any]) -> None:
        """Keep what checking found out about each instance, so that resuming need not check it."""
        write_file(
            make_folder(self.folder) / "checks.json",
            json.dumps(CHECKS | {"instances": checks}) + "\n",
        )


def reworded(data: dict[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    """JSON data with each text changed, except in a solution: there it is a name of the user's."""

    def changed(value: Any) -> Any:
        if isinstance(value, dict):
            return reworded(value, change)
        if isinstance(value, list):
            return [*map(changed, value)]
        return change(value) if isinstance(value, str) else value

    return {key: value if key == "solution" else changed(value) for key, value in data.items()}


def without_absolute_paths(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """JSON data with each absolute path in its texts as seen from a folder."""
    return reworded(data, lambda text: with_relative_paths(text, folder))


def _read(path: Path, header: dict[str, Any]) -> dict[str, Any] | None:
    """Read a file of the format in `header`, or return None if it is missing or damaged."""
    try:
        found = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError, RecursionError):
        return None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if not isinstance(found, dict) or found.get("format") != header["format"]:
        return None
    require_version(found.get("version"), header["version"], str(path))
    return found
