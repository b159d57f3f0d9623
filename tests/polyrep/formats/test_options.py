"""No option is ignored in silence."""

import pytest

import polyrep
from polyrep import InputError, PointSet


@pytest.mark.parametrize("name", polyrep.examples())
def test_an_instance_changes_as_its_file_does(name):
    instance = polyrep.load(name)
    changes = {"description": "changed"}
    assert polyrep.load(instance, **changes).to_json() == polyrep.load(name, **changes).to_json()
    assert polyrep.load(instance, horizon=None) is instance


def test_a_key_of_an_instance_is_changed_and_checked():
    fan = polyrep.load("fan")
    assert polyrep.load(fan, horizon=30).to_json() == polyrep.load("fan", horizon=30).to_json()
    assert fan.horizon == 60
    with pytest.raises(InputError, match="fan: horizon: must be at least"):
        polyrep.load(fan, horizon=0)
    with pytest.raises(InputError, match="unknown key 'nonsense'"):
        polyrep.load(fan, nonsense=30)


def test_a_formulation_has_no_keys(c5, tmp_path):
    polyrep.save(c5, path := tmp_path / "c5.lp")
    for source in (c5, polyrep.load(c5), path):
        with pytest.raises(InputError, match="horizon does not apply"):
            polyrep.load(source, horizon=30)


@pytest.mark.parametrize("option", [{"encoding": "cp1250"}, {"decimal": "comma"}])
def test_options_for_text_need_a_file(c5, option):
    fan = polyrep.load("fan")
    for source in (fan, fan.to_json(), c5):
        with pytest.raises(InputError, match="this source is no file"):
            polyrep.load(source, **option)


def test_an_option_cannot_replace_a_table(tmp_path):
    polyrep.save(polyrep.load("lru-chain"), path := tmp_path / "chain.csv")
    for key in ("parts", "connections"):
        with pytest.raises(InputError, match=f"{key} cannot be given as an option"):
            polyrep.load(path, **{key: []})


def test_an_option_that_does_no_harm_gets_a_warning():
    with pytest.warns(UserWarning, match="decimal is ignored"):
        assert polyrep.load("fan", decimal="comma").horizon == 60


def test_a_formulation_that_cannot_apply_is_refused(tmp_path):
    with pytest.raises(InputError, match="formulation does not apply"):
        polyrep.relaxation(PointSet(["x"], [(0,), (1,)]), formulation="weak")
    with pytest.raises(InputError, match="formulation does not apply"):
        polyrep.convert("fan", tmp_path / "fan.json", formulation="weak")


def test_a_variable_is_fixed_at_one_value_only():
    with pytest.raises(InputError, match="z_1 is fixed at both 0 and 1"):
        polyrep.integral("two-parts", fix="z_1=0,z_1=1")
