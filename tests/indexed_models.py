"""Small textbook models whose variables have indices."""

from polyrep import Formulation, Variable


def continuous(names):
    return [Variable(name, 0, None, integer=False) for name in names]


def up_and_down(periods, up, down):
    """A generator that stays on for `up` periods, and off for `down`. v marks its starts."""
    later = range(2, periods + 1)
    after = [(t, s) for t in later for s in range(t + 1, periods + 1)]
    rows = {
        "up": [f"u_{t} - u_{t - 1} <= u_{s}" for t, s in after if s < t + up],
        "down": [f"u_{t - 1} - u_{t} <= 1 - u_{s}" for t, s in after if s < t + down],
        "start": [f"v_{t} >= u_{t} - u_{t - 1}" for t in later],
        "on": [f"v_{t} <= u_{t}" for t in later],
        "off": [f"v_{t} <= 1 - u_{t - 1}" for t in later],
    }
    return Formulation.parse(["u_1", *(f"{x}_{t}" for x in "uv" for t in later)], rows)


def ramping(periods):
    """The same generator with an output p, which changes by at most 13, or 17 at a start."""
    model, every = up_and_down(periods, 1, 1), range(1, periods + 1)
    rows = [str(row.inequality) for row in model.rows]
    rows += [f"p_{t} >= 10 u_{t}" for t in every] + [f"p_{t} <= 47 u_{t}" for t in every]
    rows += [f"p_{t} - p_{t - 1} <= 17 - 4 u_{t - 1}" for t in every[1:]]
    rows += [f"p_{t - 1} - p_{t} <= 17 - 4 u_{t}" for t in every[1:]]
    return Formulation.parse([*continuous(f"p_{t}" for t in every), *model.variables], rows)


def lots(*demands):
    """Uncapacitated lot-sizing, with no stock s at either end."""
    every = range(1, len(demands) + 1)
    stock = [0, *(f"s_{t}" for t in every[:-1]), 0]
    rows = {
        "balance": [f"{stock[t - 1]} + x_{t} == {demands[t - 1]} + {stock[t]}" for t in every],
        "setup": [f"x_{t} <= {sum(demands)} y_{t}" for t in every],
    }
    amounts = continuous([*(f"x_{t}" for t in every), *stock[1:-1]])
    return Formulation.parse([*amounts, *(f"y_{t}" for t in every)], rows)


def flow_set(capacities, most):
    arcs = range(1, len(capacities) + 1)
    rows = [" + ".join(f"y_{j}" for j in arcs) + f" <= {most}"]
    rows += [f"y_{j} <= {a} x_{j}" for j, a in zip(arcs, capacities, strict=True)]
    return Formulation.parse([*continuous(f"y_{j}" for j in arcs), *(f"x_{j}" for j in arcs)], rows)


def stable_sets(nodes, edges):
    rows = [f"x_{i} + x_{j} <= 1" for i, j in edges]
    return Formulation.parse([f"x_{i}" for i in range(nodes)], rows)


def facilities(sites, customers):
    rows = [" + ".join(f"x_{i}_{j}" for i in sites) + " == 1" for j in customers]
    rows += [
        " + ".join(f"{k} x_{i}_{j}" for k, j in enumerate(customers, start=2)) + f" <= 7 y_{i}"
        for i in sites
    ]
    names = [*(f"y_{i}" for i in sites), *(f"x_{i}_{j}" for i in sites for j in customers)]
    return Formulation.parse(names, rows)
