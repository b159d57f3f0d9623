import numpy as np
import pytest
from scipy import stats

from experiments.reproductions.lru_definition import main_effects


def test_one_factor_with_unequal_groups_equals_scipy():
    draw = np.random.default_rng(0)
    groups = [draw.normal(mean, 1, size) for mean, size in ((0, 4), (1, 7), (0.5, 3))]
    levels = [name for name, group in zip("abc", groups, strict=True) for _ in group]
    effects = main_effects({"group": levels, "fixed": [1] * 14}, np.concatenate(groups))
    assert list(effects) == ["group"]
    assert effects["group"][:3] == pytest.approx((2, *stats.f_oneway(*groups)))


def test_two_levels_in_blocks_equal_the_paired_t_test():
    draw = np.random.default_rng(1)
    before = draw.normal(0, 5, 8)
    after = before + draw.normal(1, 1, 8)
    factors = {"when": [0] * 8 + [1] * 8, "block": [*range(8)] * 2}
    found = main_effects(factors, [*before, *after])["when"]
    t_ratio, p_value = stats.ttest_rel(before, after)
    share = ((after - before).mean() / 2) ** 2 / np.var([*before, *after])
    assert found == pytest.approx((1, t_ratio**2, p_value, share))
