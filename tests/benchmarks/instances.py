"""The seeded instances. Each shape gives one to tune on, and one that is only reported on."""

import polyrep

TUNING, REPORTING = 1, 2

# Parts, horizon, least and greatest life, occasion cost, and whether costs vary.
SHAPES = [
    (3, 200, 7, 30, 20, False),
    (5, 120, 6, 30, 20, False),
    (10, 100, 10, 60, 10, False),
    (10, 60, 5, 25, 100, False),
    (20, 50, 6, 30, 20, False),
    (30, 40, 5, 25, 50, False),
    (50, 20, 3, 10, 20, False),
    (3, 200, 5, 20, 50, True),
    (6, 120, 8, 40, 20, True),
    (10, 80, 8, 40, 50, True),
    (15, 60, 5, 25, 100, True),
    (20, 50, 6, 30, 5, True),
    (50, 30, 4, 15, 100, True),
]


def draw(seed, parts, horizon, min_life, max_life, occasion_cost, varying):
    lives = {"min_life": min_life, "max_life": max_life}
    costs = {"occasion_cost": occasion_cost, "varying": varying}
    return polyrep.generate("replacement", seed, parts=parts, horizon=horizon, **lives, **costs)


def half(seed):
    return [(seed, shape) for shape in SHAPES]


def screened():
    """Most of the reporting half turns out easy, so these are reported on as well.

    For each shape, the first seed from 3 to 12 that SCIP's defaults, with SCIP's seed 7, did not
    solve within 2 s. No solver of ours had a say. One shape has no such seed.
    """
    seeds = [3, 3, 6, 4, 4, 4, None, 3, 3, 3, 3, 7, 3]
    return [(seed, shape) for seed, shape in zip(seeds, SHAPES, strict=True) if seed]
