import polyrep
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say_json, show


def cycles(
    flags: FileFlags,
    file: options.File,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """LRU cycles and total balancedness at two vertices of LRU Design's partitioning LP. Exact.

    Example: polyrep cycles lru-triangle
    """
    with job(no_limit, ("optimum", "fractional") if as_json else None) as progress:
        result = polyrep.cycles(flags.load(file), time_limit=time_limit, progress=progress)
    if as_json:
        say_json({"status": "complete"} | result.to_json())
    else:
        show(result._blocks())
