import os
from fractions import Fraction

import pytest
from hypothesis import given, settings

import polyrep
from polyrep import InputError
from tests.support import systems

JSON = """{"problem": "replacement", "horizon": 4, "occasion_cost": [0.1, 2, "1/3"],
 "parts": [{"name": "Düse", "life": 2, "cost": 5}, {"name": "b", "life": 3.0, "cost": 1e1}]}
"""
TOML = """problem = "replacement"
horizon = 4
occasion_cost = [0.1, 2, "1/3"]
parts = [{name = "Düse", life = 2, cost = 5}, {name = "b", life = 3, cost = 10}]
"""


def load(tmp_path, content, name="pump.json"):
    path = tmp_path / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return polyrep.load(path)


def test_json_and_toml_agree_and_decimals_are_exact(tmp_path):
    instance = load(tmp_path, JSON)
    assert instance == load(tmp_path, TOML, "pump.toml")
    assert instance.occasion_cost == (Fraction(1, 10), 2, Fraction(1, 3))
    assert (instance.name, instance.parts[1].life) == ("pump", 3)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    saved = ("\ufeff" + TOML.replace("\n", line_end)).encode(encoding)
    assert load(tmp_path, saved, "pump.toml") == load(tmp_path, JSON)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"life": 2,', '"life": 2', "line 2, column 39: not valid JSON"),
        ('"horizon"', '"horizn"', "unknown key 'horizn'; did you mean 'horizon'?"),
        ('"life": 2', '"Life": 2', "parts[0] (of 'Düse'): unknown key 'Life'; did you mean 'life'"),
        ('"life": 2', '"life": 0', "parts[0].life (of 'Düse'): must be at least 1, not 0"),
        ('"life": 2', '"life": 2.5', "life (of 'Düse'): must be a whole number, not 2.5"),
        ('"life": 2', '"life": true', "expected a number, not True"),
        ('"life": 2', '"life": 2, "life": 3', "'life' is given twice in the entry named 'Düse'"),
        ('"life": 2, ', "", "parts[0].life (of 'Düse'): this key is required"),
        ('"cost": 5', '"cost": -5', "parts[0].cost (of 'Düse'): must not be negative"),
        ('"cost": 5', '"cost": NaN', "expected a finite number"),
        ('"cost": 5', '"cost": 1e999999999', "more than 1000 digits"),
        ('"cost": 5', '"cost": ' + "9" * 5000, "more than 1000 digits"),
        ('"cost": 5', '"cost": [1, 2]', "cost (of 'Düse'): the list has length 2, but horizon 4"),
        ("[0.1, 2,", "[0.1, -2,", "occasion_cost[1]: must not be negative"),
        ("[0.1, 2,", "[2,", "occasion_cost: the list has length 2"),
        ("1/3", "1/0", "occasion_cost[2]: '1/0' divides by zero"),
        ('"b"', '"Düse"', "parts[1].name (of 'Düse'): parts[0] has the same name"),
        ('"b"', '"\\u001b[2J"', "control characters"),
        ('"replacement"', '"replacment"', "did you mean 'replacement'?"),
        ('"problem": "replacement",', "", "problem: this key is required"),
        ('"horizon"', '"version": 2, "horizon"', "reads version 1, not 2"),
        (JSON, "[]", "expected a JSON object"),
        (JSON, " ", "the file is empty"),
        (JSON, "[" * 100_000, "nested too deeply"),
    ],
    ids=lambda text: text[:24],
)
def test_bad_input_names_the_file_the_place_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(InputError) as error:
        load(tmp_path, JSON.replace(old, new))
    assert str(error.value).startswith(str(tmp_path / "pump.json"))
    assert message in str(error.value)


def test_a_toml_syntax_error_has_its_line(tmp_path):
    with pytest.raises(InputError, match=r"not valid TOML.*line 2"):
        load(tmp_path, TOML.replace("= 4", "4"), "pump.toml")


def test_binary_data_is_refused(tmp_path):
    with pytest.raises(InputError, match="save the file as UTF-8"):
        load(tmp_path, b"PK\x03\x04\x00\x00\xff")


def test_missing_files_and_misspelt_examples(tmp_path):
    with pytest.raises(InputError, match=r"gone\.json: cannot be read: No such file"):
        polyrep.load(tmp_path / "gone.json")
    with pytest.raises(InputError, match="did you mean 'two-parts'"):
        polyrep.load("two-part")


def test_a_file_hides_an_example_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fan").write_text(JSON, encoding="utf-8")
    (tmp_path / "two-parts").mkdir()
    assert (polyrep.load("fan").horizon, polyrep.load("two-parts").horizon) == (4, 5)


@given(instance=systems())
@settings(max_examples=25)
@pytest.mark.parametrize("name", ["saved.json", "saved.toml"])
def test_saving_loses_nothing(tmp_path, name, instance):
    polyrep.save(instance, tmp_path / name)
    assert polyrep.load(tmp_path / name) == instance


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_descriptor):
        raise OSError(28, "No space left on device")

    instance = load(tmp_path, JSON)
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        polyrep.save(instance, tmp_path / "pump.json")
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == [JSON]


def test_saving_into_a_pipe_leaves_it_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.json")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    polyrep.save(polyrep.load("two-parts"), pipe)
    assert b'"horizon": 5' in os.read(reader, 10_000)
    os.close(reader)
    assert pipe.is_fifo()


def test_the_examples_credit_their_sources():
    bundled = polyrep.examples()
    assert {"two-parts", "fan", "three-parts", "ten-parts"} <= bundled.keys()
    assert all(instance.description for instance in bundled.values())
