"""The saved state of a search for orbits: a file that gets one more line for each step.

The first line names the format and the hull. Each further line is a JSON list of a checksum and
a step. The checksum covers all steps so far, so a line that is changed or lost is noticed.
"""

import json
import os
import zlib
from collections.abc import Iterator
from pathlib import Path

from polyrep.base.errors import InputError
from polyrep.formats.documents import require_version
from polyrep.formats.output import require_folder, write_file
from polyrep.polyhedra.orbits.search import Entry

FORMAT, VERSION = "polyrep-orbits", 1


class StateFile:
    """A `Journal` on disk. A step is safe from a kill or a power cut once `append` returns."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = require_folder(Path(path))
        if self._path.suffix.lower() == ".gz":
            raise InputError(f"{path}: a state file cannot be gzipped, as it grows line by line")
        self._checksum = self._sound_bytes = self._file_bytes = 0

    def resume(self, subject: str) -> Iterator[Entry]:
        """The steps that the file holds. If there is no file yet, or it is empty, it is started."""
        try:
            if not self._path.exists() or not self._path.stat().st_size:
                header = {"format": FORMAT, "version": VERSION, "hull": subject}
                write_file(self._path, json.dumps(header) + "\n")
            content = self._path.read_bytes()
        except OSError as error:
            raise InputError(f"{self._path}: cannot be read: {error.strerror}") from None
        # What follows the last line end was being written at a kill, and is dropped.
        self._sound_bytes, self._file_bytes = content.rfind(b"\n") + 1, len(content)
        first, *lines = content[: self._sound_bytes].splitlines() or [b""]
        self._check_header(first, subject)
        for number, line in enumerate(lines, start=2):
            match _parsed(line):
                case [checksum, dict(entry)] if checksum == self._advance(entry):
                    yield entry
                case _:
                    raise InputError(
                        f"{self._path}: line {number} is damaged; "
                        "delete it and all later lines to go on from the steps before it"
                    )

    def append(self, entry: Entry) -> None:
        line = (json.dumps([self._advance(entry), entry]) + "\n").encode()
        try:
            with self._path.open("r+b") as file:
                if file.seek(0, os.SEEK_END) != self._file_bytes:
                    raise InputError(f"{self._path}: another run is writing to this state file")
                file.seek(self._sound_bytes)
                file.truncate()
                file.write(line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written: {error.strerror}") from None
        self._sound_bytes = self._file_bytes = self._sound_bytes + len(line)

    def _advance(self, entry: Entry) -> int:
        """Take one more step into the checksum."""
        self._checksum = zlib.crc32(json.dumps(entry).encode(), self._checksum)
        return self._checksum

    def _check_header(self, line: bytes, subject: str) -> None:
        header = _parsed(line)
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise InputError(f"{self._path}: is no state file of `facets`; give a new file's name")
        require_version(header.get("version"), VERSION, str(self._path))
        if header.get("hull") != subject:
            raise InputError(
                f"{self._path}: is the state of another hull, or of other symmetries; "
                "give a new file's name"
            )


def _parsed(line: bytes) -> object:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None
