import sys

import pytest

import polyrep
from polyrep.jobs.user_families import load_family

LATE_IMPORT = "def inequalities(instance):\n    from helper import row\n    yield row()\n"


def plugin(folder, variable):
    (folder / "rows").mkdir(parents=True, exist_ok=True)
    (folder / "rows" / "first.py").write_text(f"ROW = '{variable} >= 0'")
    (folder / "helper.py").write_text("def row():\n    from rows.first import ROW\n    return ROW")
    (folder / "mine.py").write_text(LATE_IMPORT)
    return folder / "mine.py"


def variables(family):
    instance = polyrep.load("two-parts")
    (row,) = family.members(instance, instance.formulation())
    return list(row.inequality.coefficients)


def test_each_plugin_imports_the_modules_beside_itself(tmp_path):
    path_before = list(sys.path)
    first, second = (load_family(plugin(tmp_path / name, name)) for name in ("z_1", "z_2"))
    assert [*map(variables, [first, second, first])] == [["z_1"], ["z_2"], ["z_1"]]
    assert sys.path == path_before


def test_loading_again_reads_a_changed_module(tmp_path):
    path = plugin(tmp_path, "z_1")
    assert variables(load_family(path)) == ["z_1"]
    (tmp_path / "helper.py").write_text("def row(): return 'z_3 >= 0'")
    assert variables(load_family(path)) == ["z_3"]


def test_no_file_beside_a_plugin_hides_a_library(tmp_path):
    (tmp_path / "colorsys.py").write_text("raise SystemExit('the wrong module')")
    (tmp_path / "mine.py").write_text("import colorsys\ninequalities = colorsys.rgb_to_hls")
    assert load_family(tmp_path / "mine.py").inequalities(0, 0, 0) == (0, 0, 0)


@pytest.mark.parametrize(
    ("helper", "message"),
    [("1 / 0", r"mine\.py: line 1: ZeroDivisionError"), ("\ndef", r"helper\.py: line 2: ")],
)
def test_a_fault_in_a_module_beside_it_has_a_place(tmp_path, helper, message):
    (tmp_path / "helper.py").write_text(helper)
    (tmp_path / "mine.py").write_text("import helper")
    with pytest.raises(polyrep.InputError, match=message):
        load_family(tmp_path / "mine.py")
