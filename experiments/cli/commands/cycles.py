import polyrep
from experiments.cli import options
from experiments.cli.terminal import job, say, say_json
from polyrep.base.messages import listed
from polyrep.base.text_table import listing


def cycles(
    file: options.File,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """LRU cycles and total balancedness at two vertices of LRU Design's partitioning LP. Exact.

    Example: polyrep cycles lru-triangle
    """
    with job(no_limit, ("optimum", "fractional") if as_json else None) as progress:
        result = polyrep.cycles(file, time_limit=time_limit, progress=progress)
    if as_json:
        say_json({"status": "complete"} | result.to_json())
        return
    for title, vertex in (
        ("The optimum", result.optimum),
        ("A fractional vertex", result.fractional),
    ):
        if vertex:
            say(f"{title}: {vertex.summary()}", "bold")
            rows = [(str(weight), listed(unit)) for unit, weight in vertex.weights.items()]
            say(listing(["weight", "unit"], rows))
            if vertex.cycle:
                say("cycle: " + ", ".join(f"{{{listed(unit)}}}" for unit in vertex.cycle))
            say()
