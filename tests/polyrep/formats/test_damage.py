"""However a file is damaged, a reader gives a result or a message that names the file."""

import re
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrep
from polyrep import Inequality, InputError, LimitError
from polyrep.formats.conversion import as_model
from polyrep.formats.instances import MODEL_EXTENSIONS

TOKENS = [
    *[
        "0",
        "-1",
        "1/0",
        "1e999999",
        "nan",
        "inf",
        "1,5",
        "1.2.3",
        "²",
        "٣",
        "x0",
        "x99",
        "é",
        '"',
        "'",
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        ",",
        ";",
        ":",
        "*",
        "\\",
        "/",
        "=",
        "<=",
        "=>",
        "#",
        "null",
    ],
    *("begin", "end", "END", "linearity", "DIM", "RHS", "excluded", "\n", "\t", "\0", "", "9" * 30),
]
EDITS = st.lists(
    st.tuples(st.integers(0, 10**4), st.integers(0, 2), st.sampled_from(TOKENS)),
    min_size=1,
    max_size=3,
)
CUT = '2 (x + 1.5 y) - z/2 >= 1e1 - "a b"'


def damaged(text, edits):
    tokens = re.findall(r"\w+|\W", text)
    for place, length, token in edits:
        start = place % (len(tokens) + 1)
        tokens[start : start + length] = [token]
    return "".join(tokens)


@given(edits=EDITS)
@settings(max_examples=500)
def test_a_typed_inequality(edits):
    try:
        inequality = Inequality.parse(damaged(CUT, edits))
    except InputError as error:
        assert "column" in str(error)
    else:
        assert Inequality.parse(str(inequality)) == inequality


SAMPLES = [
    *(("lora-parent-child", ending) for ending in (*MODEL_EXTENSIONS, ".json", ".csv")),
    *((name, ".toml") for name in ("four-parts-stochastic", "commonality", "modification")),
    *((name, ".csv") for name in ("two-parts", "lru-nonadjacent", "lru-definition-pump")),
]


@pytest.mark.parametrize(("example", "ending"), SAMPLES)
@pytest.mark.slow
def test_a_file(tmp_path, example, ending):
    instance, path = polyrep.load(example), tmp_path / f"sample{ending}"
    warnings.simplefilter("ignore")
    polyrep.save(instance, path)
    texts = {each: each.read_text() for each in sorted(tmp_path.iterdir())}
    scalars = ("horizon", "occasion_cost", "required_assets", "asset_cost") * (ending == ".csv")
    flags = {key: getattr(instance, key, None) for key in scalars}

    @given(target=st.sampled_from(list(texts)), edits=EDITS)
    @settings(max_examples=150)
    def read(target, edits):
        for each, text in texts.items():
            each.write_text(damaged(text, edits) if each == target else text)
        try:
            found = as_model(path) if ending in MODEL_EXTENSIONS else polyrep.load(path, **flags)
        except (InputError, LimitError) as error:
            assert str(error).startswith(str(tmp_path / "sample."))
        else:
            if ending not in MODEL_EXTENSIONS:
                assert polyrep.load(found.to_json()) == found

    read()
