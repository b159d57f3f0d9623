"""The folder of an experiment: `experiment.json`, and one file per run in `results/`.

Every file is replaced atomically, so that a reader sees all of one or nothing.
"""

import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from polyrep.base.errors import InputError
from polyrep.formats.documents import format_json, require_version
from polyrep.formats.text import make_folder, write_file

EXPERIMENT = {"format": "polyrep-experiment", "version": 1}
RUN = {"format": "polyrep-run", "version": 1}


class Store:
    """Reads and writes the files of one experiment's folder."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)

    def start(self, experiment: dict[str, Any]) -> None:
        """Prepare the folder, and record which experiment it now belongs to."""
        make_folder(self.folder / "results")
        make_folder(self.folder / "claims")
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

    def claim(self, key: str) -> ExitStack | None:
        """Claim a run for this process, or return None if another runner has it.

        The claim holds until it is closed or the process dies.
        Claims only save work. Where the file system has no locks, a run may be made twice.
        """
        path, claim = self.folder / "claims" / key, ExitStack()
        try:
            claim.enter_context(FileLock(path, timeout=0))
        except Timeout:
            return None
        except (OSError, NotImplementedError):
            return claim
        claim.callback(_remove, path)
        return claim


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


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
