"""Starts the command line (the `polyrep` script and `python -m polyrep`).

Researchers often keep an `experiments` or `cuts` of their own where Python looks first. So this
launcher loads ours from beside this package. Nothing else in `polyrep` reaches up to them.
"""

import importlib
import importlib.util
import sys
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

_MOST_DIGITS = 100_000
"""An exact solution or multiplier can have more digits than the 4,300 that Python prints."""


def _load_sibling(name: str) -> None:
    spec = PathFinder.find_spec(name, [str(Path(__file__).parents[1])])
    if spec and spec.loader and name not in sys.modules:
        sys.modules[name] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)


def import_ours(module: str) -> Any:
    """Import a module of `cuts` or `experiments` as the main program of this process."""
    sys.set_int_max_str_digits(_MOST_DIGITS)
    _load_sibling("cuts")
    _load_sibling("experiments")
    return importlib.import_module(module)


def main() -> None:
    try:
        app = import_ours("experiments.cli").app
    except KeyboardInterrupt:
        sys.exit(130)
    process = import_ours("experiments.cli.process")
    sys.exit(process.exit_status(lambda: app(prog_name="polyrep")))


if __name__ == "__main__":
    main()
