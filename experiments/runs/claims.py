"""How runners that share a folder avoid making the same run.

A claim is a small file, which its runner keeps touching. It needs no `flock`, which many cluster
file systems lack, or hold on to after a host has died. No two hosts' clocks are compared. Claims
only save work: where one fails, the worst outcome is a run that is made twice.
"""

import os
import socket
import time
from contextlib import suppress
from pathlib import Path

import psutil

from polyrep.formats.output import make_folder

SILENCE_SECONDS = 60
"""A claim that is not touched for this long is abandoned. A slow file server needs far less."""

_TOUCH_SECONDS = 5
"""How often a runner touches its claims: many times within the silence that would end them."""


class RunClaims:
    """One runner's claims on the runs of a folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = make_folder(folder / "claims")
        self._host = socket.gethostname()
        self._signature = f"{self._host} {os.getpid()}".encode()
        self._held: set[Path] = set()
        self._touched_at = time.monotonic()
        # For each claim of another runner: its file's time, and since when we have seen that time.
        self._sightings: dict[Path, tuple[int, float]] = {}

    def take(self, key: str) -> bool:
        """Claim a run, unless a runner that is still alive has it."""
        path = self._path(key)
        if self._is_abandoned(path):
            try:
                path.unlink(missing_ok=True)
            except OSError:  # It is another user's, so the run goes without a claim.
                return True
        try:
            with path.open("xb") as file:
                self._held.add(path)
                file.write(self._signature)
        except FileExistsError:
            return False
        except OSError:  # If the disk is full, saving the result will say so.
            pass
        return True

    def keep_alive(self) -> None:
        """Show that this runner still works on its runs. Call this often."""
        if time.monotonic() - self._touched_at >= _TOUCH_SECONDS:
            self._touched_at = time.monotonic()
            for path in self._held:
                with suppress(OSError):
                    os.utime(path)

    def release(self, key: str) -> None:
        """Give up the claim on a run."""
        self._remove(self._path(key))

    def close(self) -> None:
        """Give up all claims."""
        for path in list(self._held):
            self._remove(path)

    def _path(self, key: str) -> Path:
        return self._folder / f"{key}.claim"

    def _remove(self, path: Path) -> None:
        self._held.discard(path)
        with suppress(OSError):
            if self._signature.startswith(path.read_bytes()):  # Or else another has taken it over.
                path.unlink()

    def _is_abandoned(self, path: Path) -> bool:
        """Whether there is a claim whose runner has died, or has been silent for too long."""
        try:
            with path.open("rb") as file:  # Opening makes NFS ask its server, and not its cache.
                signature, touched = file.read(), os.fstat(file.fileno()).st_mtime_ns
        except FileNotFoundError:
            return False
        except OSError:  # A claim that we may not read can never be seen to be alive.
            return True
        host, _, pid = signature.decode(errors="replace").rpartition(" ")
        if host == self._host and pid.isdecimal() and not _is_running(int(pid)):
            return True
        if path not in self._sightings or self._sightings[path][0] != touched:
            self._sightings[path] = touched, time.monotonic()
        return time.monotonic() - self._sightings[path][1] > SILENCE_SECONDS


def _is_running(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.AccessDenied:
        return True
    except (psutil.NoSuchProcess, OverflowError):
        return False
