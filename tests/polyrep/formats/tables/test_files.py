import csv
import datetime
import warnings
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrep
from polyrep import InputError
from tests.polyrep.problems.replacement.random_systems import random_keys, with_weibull

CLEAN = "name,life,cost\nDüse,3,1.5\nrotor,4,1200\n"
FLAGS = {"horizon": 5, "occasion_cost": 10}
SCALARS = ("horizon", "occasion_cost", "required_assets", "asset_cost", "overlap")


def read(tmp_path, content, name="parts.csv", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return polyrep.load(tmp_path / name, **FLAGS | options)


def triples(instance):
    return [(part.name, part.life, part.cost) for part in instance.parts]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(each) for each in ("utf-8-sig", "utf-16")),
        *(CLEAN.replace("\n", each) for each in ("\r\n", "\r", "\n\n", "\n,,\n", ",\n")),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace("1.5", "1,5"),
        CLEAN.replace(",", ";").replace("1.5", "1,5").replace("1200", "1.200"),
        CLEAN.replace("1200", '"1,200"'),
        CLEAN.replace("1200", "1\u00a0200"),
        CLEAN.replace("1.5", '"1,5"'),
        CLEAN.replace("3", "3.0").replace("1200", "1.2E+03"),
        CLEAN.replace("name,life,cost", " NAME ,Life,\u00a0Cost"),
        "Parts of pump 7, with life and cost\n\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        'cost,note,name,life\n1.5,"two\nlines",Düse,3\n1200,,rotor,4',
    ],
    ids=repr,
)
@pytest.mark.filterwarnings("ignore:.*ignoring the column")
def test_a_table_as_people_save_it(tmp_path, content):
    assert triples(read(tmp_path, content)) == [("Düse", 3, Fraction(3, 2)), ("rotor", 4, 1200)]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Düse", each) for each in ("cp1252", "latin-1", "cp850", "mac-roman")),
        ("łożysko", "cp1250"),
        ("сопло", "cp1251"),
        ("軸受", "cp932"),
    ],
)
def test_a_code_page_is_never_guessed(tmp_path, name, encoding):
    content = CLEAN.replace("Düse", name).encode(encoding)
    with pytest.raises(InputError, match="--encoding cp1252"):
        read(tmp_path, content)
    assert read(tmp_path, content, encoding=encoding).parts[0].name == name


def test_a_byte_order_mark_goes_before_the_option(tmp_path):
    assert read(tmp_path, CLEAN.encode("utf-16"), encoding="cp1251").parts[0].name == "Düse"


@pytest.mark.parametrize("name", ["western", "zlib", "cp\0"])
def test_an_unknown_encoding(tmp_path, name):
    with pytest.raises(InputError, match="is no encoding"):
        read(tmp_path, CLEAN, encoding=name)


def test_flags_settle_what_is_ambiguous(tmp_path):
    table = "name;life;cost\nżuraw;3;1,234\n"
    with pytest.raises(InputError, match=r"cell C2: '1,234' may be 1234 or 1.234.*--decimal comma"):
        read(tmp_path, table)
    assert triples(read(tmp_path, table, decimal="point")) == [("żuraw", 3, 1234)]
    polish = read(tmp_path, table.encode("cp1250"), decimal="comma", encoding="cp1250")
    assert triples(polish) == [("żuraw", 3, Fraction("1.234"))]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.5", "1,5", "cell D2: '5' stands under no heading; a number with a decimal comma"),
        ("1.5", "NaN", r"cell C2: cost \(of 'Düse'\): expected a finite number"),
        ("1.5", "inf", "expected a finite number"),
        ("1.5", "1.5 or so", "cell C2: .*expected a number"),
        ("1.5", "", "cell C2: .*needs a value"),
        ("3", "3.5", "cell B2: .*must be a whole number"),
        ("rotor", "Düse", "cell A3: .*has the same name"),
        ("cost", "cost,Cost", "cell D1: the column 'Cost' is there twice"),
        ("cost", "costs", "cell C1: unknown column 'costs'; did you mean 'cost'"),
        ("1200\n", "1200\nTotal,7,1300\n", "cell A4: 'Total' looks like a row of totals"),
        ("cost", "price", "lacks cost"),
        ("cost", "cost_2", "cost_1 has no value"),
        ("rotor", '"rotor', "line 3: a quote is left open"),
        ("cost\nDüse,3,1.5", 'cost,note\nDüse,3,1.5,"worn', "line 2: a quote is left open"),
        (CLEAN, "", "no header was found"),
        (CLEAN, "name,life,cost", "needs at least one part"),
    ],
)
def test_a_fault_names_its_cell(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message) as error:
        read(tmp_path, CLEAN.replace(old, new))
    assert str(error.value).startswith(str(tmp_path / "parts.csv"))


@pytest.mark.filterwarnings("ignore:.*no table of the precedence")
def test_missing_scalars_and_tables_are_asked_for(tmp_path):
    with pytest.raises(InputError, match="needs --occasion-cost"):
        read(tmp_path, CLEAN, occasion_cost=None)
    with pytest.raises(
        InputError, match=r"put it in pump\.connections\.csv, or give --connections"
    ):
        read(tmp_path, "name,cost,failure rate\na,1,1\nb,1,1\n", "pump.csv")
    (tmp_path / "links.tsv").write_text("From\tTo\tCost\na\tb\t7\n")
    assert (
        polyrep.load(tmp_path / "pump.csv", connections=tmp_path / "links.tsv").connections[0].cost
        == 7
    )


def workbook(tmp_path, *rows):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Pump 7")
    for row in (["A title"], [], [None, "Name", "Life", "Cost"], *([None, *row] for row in rows)):
        sheet.append(row)
    book.save(tmp_path / "parts.xlsx")
    return polyrep.load(tmp_path / "parts.xlsx", **FLAGS)


def test_a_workbook(tmp_path):
    assert triples(workbook(tmp_path, [1001, 3.0, 0.1], ["007", "4", 1.234])) == [
        ("1001", 3, Fraction("0.1")),
        ("007", 4, Fraction("1.234")),
    ]


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        (datetime.date(2024, 5, 1), "holds the date"),
        ("=1+1", "its formula has no value"),
        ("#DIV/0!", "holds the error"),
    ],
)
def test_a_workbooks_cell_that_is_no_number(tmp_path, cost, message):
    with pytest.raises(InputError, match=f"sheet 'Pump 7': cell D4: {message}"):
        workbook(tmp_path, ["a", 3, cost])


def round_trip(instance, path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        polyrep.save(instance, path)
        return polyrep.load(path, **{key: getattr(instance, key, None) for key in SCALARS})


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx", "csv.gz"])
def test_tables_lose_nothing(tmp_path, ending):
    instances = [
        *(polyrep.load(name) for name in ("engine", "lru-chain-overlap", "lru-nonadjacent")),
        *(polyrep.generate(problem, 1) for problem in ("lru-design", "lru-definition")),
        polyrep.generate("lora", 1, excluded=0.2),
        polyrep.generate("lora", 1, echelons=1),
        polyrep.generate("replacement", 1, varying=True),
        *(polyrep.load(random_keys(seed, "groups", "lives", "ends")) for seed in range(3)),
        with_weibull(random_keys(1, "modules", "module_groups", "access", "varying"), 1),
    ]
    for k, instance in enumerate(instances):
        assert round_trip(instance, tmp_path / f"t{k}.{ending}").content() == instance.content()


NAMES = st.text("aé1,;|\"'=-+@. 日", min_size=1, max_size=5).filter(
    lambda name: name == name.strip()
)


@given(
    names=st.lists(NAMES, min_size=3, max_size=3, unique=True),
    cost=st.fractions(0, 10**6) | st.decimals(0, 10**4, places=3),
)
@settings(max_examples=60)
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_any_name_and_number_survives(tmp_path, ending, names, cost):
    parts = [
        polyrep.Part(name=x, life=2, cost=cost, reached_via=names[:k] or None)
        for k, x in enumerate(names)
    ]
    instance = polyrep.Replacement(parts=parts, **FLAGS)
    assert round_trip(instance, tmp_path / f"parts.{ending}").parts == instance.parts


def test_a_name_is_never_written_as_a_formula(tmp_path):
    instance = polyrep.Replacement(parts=[polyrep.Part(name="=1+1", life=2, cost=1)], **FLAGS)
    for ending in ("csv", "xlsx"):
        with pytest.warns(UserWarning, match="with --horizon 5 --occasion-cost 10"):
            polyrep.save(instance, tmp_path / f"parts.{ending}")
    assert list(csv.reader((tmp_path / "parts.csv").read_text().splitlines()))[1][0] == "'=1+1"
    assert openpyxl.load_workbook(tmp_path / "parts.xlsx")["parts"]["A2"].data_type == "s"


def test_a_refused_save_leaves_every_file_as_it_was(tmp_path):
    (tmp_path / "out.modules.csv").write_text("mine")
    grouped = polyrep.load(random_keys(2, "groups"))
    with pytest.raises(InputError, match="remove it first"):
        polyrep.save(grouped, tmp_path / "out.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["out.modules.csv"]
