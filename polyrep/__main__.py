"""Starts the command line (the `polyrep` script and `python -m polyrep`), and its workers.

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


def _ours(module: str) -> Any:
    sys.set_int_max_str_digits(_MOST_DIGITS)
    _load_sibling("cuts")
    _load_sibling("experiments")
    return importlib.import_module(module)


def main() -> None:
    try:
        app = _ours("experiments.cli").app
    except KeyboardInterrupt:
        sys.exit(130)
    sys.exit(_ours("experiments.cli.process").exit_status(lambda: app(prog_name="polyrep")))


def work() -> None:
    """The life of a worker process of `polyrep run`."""
    _ours("experiments.runs.worker").serve()


if __name__ == "__main__":
    main()
