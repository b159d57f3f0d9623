"""What a reader needs to know about the software and machine behind a time."""

import os
import platform
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import psutil
import pyscipopt

_PACKAGES = ("polyrep", "pyscipopt", "highspy", "pycddlib", "pynormaliz", "numpy", "numba", "scipy")


def environment() -> dict[str, str | int | None]:
    """Describe the processor and memory, and the versions of Python and the packages in use."""
    scip = pyscipopt.Model()
    found: dict[str, str | int | None] = {
        "processor": _processor(),
        "cores": os.cpu_count(),
        "memory_mb": psutil.virtual_memory().total // 2**20,
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "scip": f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}",
    }
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def _processor() -> str:
    """The processor's model. On Linux, `platform` gives only its architecture."""
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor()
