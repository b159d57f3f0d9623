"""Starts the command line, for the `polyrep` script and for `python -m polyrep`.

Researchers often keep an `experiments` or `cuts` of their own where Python looks first. So this
launcher loads ours from beside this package. Nothing else in `polyrep` reaches up to them.
"""

import importlib
import importlib.util
import sys
from importlib.machinery import PathFinder
from pathlib import Path


def _load_sibling(name: str) -> None:
    spec = PathFinder.find_spec(name, [str(Path(__file__).parents[1])])
    if spec and spec.loader and name not in sys.modules:
        sys.modules[name] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)


def main() -> None:
    try:
        _load_sibling("cuts")
        _load_sibling("experiments")
        importlib.import_module("experiments.cli").app(prog_name="polyrep")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
