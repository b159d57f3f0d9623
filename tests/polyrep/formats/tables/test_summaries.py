import pytest

import cuts
import polyrep
from polyrep import InputError
from tests.polyrep.formats.tables.books import (
    BEARING,
    BODY,
    FLEET,
    HEADER,
    IMPELLER,
    PARTS,
    PUMP,
    SEAL,
    from_book,
    from_text,
    triples,
)

TOTALS = [
    *("Total", "TOTAL:", "Total cost", "Grand Total", "Sum of all parts", "Total (EUR)", "Σ"),
    *("Total excl. VAT", "Pump total", "Total pump 7", "Summe", "Gesamtkosten", "Total général"),
    *("Totaal", "Totale", "Suma", "I alt", "Yhteensä", "Razem", "Összesen", "Итого", "ΣΥΝΟΛΟ"),
    "合計",
]


@pytest.mark.parametrize("label", TOTALS)
def test_a_total_below(tmp_path, label):
    for numbers in ("23;2090.5", ";2090.5"):
        instance, warning = from_text(tmp_path, [HEADER, *BODY, f"{label};{numbers}"])
        assert triples(instance) == PARTS
        assert "totals or averages in row 5" in warning


@pytest.mark.parametrize(
    "rows",
    [
        [SEAL, BEARING, "Subtotal;12;1930.5", IMPELLER, "Subtotal;11;160", "Total;23;2090.5"],
        [SEAL, BEARING, "Zwischensumme Nassteil;12;1930.5", IMPELLER],
        [SEAL, BEARING, "Sous-total;;1930.5", IMPELLER],
        [SEAL, BEARING, "Wet end total;12;1930.5", "", IMPELLER, "Drive total;11;160"],
        [SEAL, BEARING, "Total wet end;12;1930.5", IMPELLER, "Total drive;11;160"],
        [SEAL, "Total seals;5;80.5", BEARING, IMPELLER, "Total rotor;18;2010"],
        [SEAL, BEARING, "Wet end total;5;1930.5", IMPELLER],
        ["Total;23;2090.5", *BODY],
        ["Wet end total;12;1930.5", SEAL, BEARING, "Drive total;11;160", IMPELLER],
        [*BODY, "Average;7.67;696.83", "Min;5;80.5", "Max;11;1850", "Median;7;160", "Count;3;3"],
        [*BODY, "Std dev;3.06;999.5", "Highest;11;1850"],
        [*BODY, "Minimum cost;5;80.5"],
        [*BODY, "Total for pump 7;5;2090.5"],
        [*BODY, "Mittelwert;8;697"],
        [*BODY, "Moyenne pompe;7.7;696.8"],
        [*BODY, "Total / average;8;2090.5"],
        [*BODY, "Total;23;2091"],
        [*BODY, "Total;3 parts;2090.5"],
        [*BODY, "3 parts;Total:;2090.5"],
        [*BODY, ";Total;2090.5"],
        [*BODY, ";23;2090.5;Total"],
        [*BODY, "Total;-;€ 2090.5"],
        [*BODY, "Net total;;2090.5", "Total incl. VAT;;2529.5"],
        [*BODY, "Total;23;2090.5", "Total incl. VAT;23;2529.5"],
    ],
    ids=" / ".join,
)
def test_summaries_anywhere(tmp_path, rows):
    instance, warning = from_text(tmp_path, [HEADER, *rows])
    assert triples(instance) == PARTS
    assert "totals or averages" in warning


def test_a_label_in_another_column(tmp_path):
    rows = [f"1;{SEAL}", f"2;{BEARING}", "Subtotal;Wet end;12;1930.5", f"3;{IMPELLER}", "Sum;;1;2"]
    assert triples(from_text(tmp_path, [f"No.;{HEADER}", *rows])[0]) == PARTS


@pytest.mark.parametrize(
    "row",
    [
        "Pump;=SUM(B2:B4);=SUM(C2:C4)",
        "Pump;=ROUND(AVERAGE(B$2:B$4),0);=C2+C3+C4",
        ";;=SUBTOTAL(109,Parts[Cost])",
        ";;=SUMPRODUCT(B2:B4,C2:C4)",
        "Total;99;=SUM(C2:C3)*1.21",
        "Total;=MAX(B2:B4);=Other!A1",
    ],
)
def test_a_total_by_formula_needs_no_stored_value(tmp_path, row):
    instance, warning = from_book(tmp_path, [HEADER, *BODY, row])
    assert triples(instance) == PARTS
    assert "row 5" in warning


@pytest.mark.parametrize(
    "row",
    [
        "Total loss valve;4;300",
        "Total loss valve;7;1850",
        "Seal kit;4;1930.5",
        "Seal kit;12;1930.5",
        "Average shaft;6;900",
        "Sump;12;3000",
        "Summing amplifier;4;5000",
        "Totalizer;4;5000",
        "Mean-time relay;4;50",
        "Filter media;6;965",
        "Oil, Total;4;500",
        "Ø 20;4;50",
        "Max;4;50",
        "Total;4;50",
        "Grand total valve;4;50",
        "Media;4;50",
    ],
)
@pytest.mark.parametrize("header", [HEADER, HEADER.lower()])
def test_a_real_part_stays_a_part(tmp_path, header, row):
    instance, _ = from_text(tmp_path, [header, SEAL, BEARING, row, IMPELLER])
    assert [part.name for part in instance.parts] == [
        "Seal",
        "Bearing",
        row.split(";")[0],
        "Impeller",
    ]


def test_a_part_with_a_totals_word_is_no_cause_for_a_warning(tmp_path):
    rows = [*BODY, "Total loss valve;4;300"]
    assert from_text(tmp_path, [HEADER, *rows])[1] == ""
    instance, warning = from_text(tmp_path, [HEADER, *rows, "Total;27;2390.5"])
    assert len(instance.parts) == 4
    assert "row 6 ('Total')" in warning


@pytest.mark.parametrize("header", ["Name,Life,Cost", "name,life,cost"])
def test_no_row_is_a_total_by_its_numbers_alone(tmp_path, header):
    rows = ["seal,2,10", "filter,3,20", "belt,4,30", "gearbox,9,60"]
    instance, warning = from_text(tmp_path, [header, *rows], {"horizon": 20, "occasion_cost": 10})
    assert (cuts.solve(instance).objective, warning) == (570, "")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (";23;2090.5", "cell A5: name needs a value; if the row is a total, label it Total"),
        ("Wet end;;2090.5", "cell B5: .*needs a value"),
        ("Total loss valve;4;2090.5", "cell A5: .* looks like a row of totals"),
        ("Total pump 7;20;2000", "cell A5: .* looks like a row of totals"),
        ("Pump total;5;2000", "cell A5: .* looks like a row of totals"),
        ("Max;10;1800", "cell A5: .* looks like a row of totals"),
        ("Kit;5;=C2+C3", "cell A5: 'Kit' has a formula over other rows"),
    ],
)
def test_a_row_that_may_be_either_is_refused(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        from_book(tmp_path, [HEADER, *BODY, row])


@pytest.mark.parametrize(
    "rows",
    [
        ["a,5,50", "Media,5,50", "b,8,60"],
        ["a,6,10", "b,4,60", "Total,5,50", "c,4,30", "d,8,20"],
        ["a,6,50", "Min,6,50"],
    ],
)
def test_a_table_as_it_was_written_loses_no_part_to_a_chance_sum(tmp_path, rows):
    assert len(from_text(tmp_path, ["name,life,cost", *rows])[0].parts) == len(rows)


def test_a_group_whose_cost_is_a_sum_is_no_total(tmp_path):
    groups = ["Parts;Cost", "Seal;1", "Bearing;1", "Impeller;2", "Seal,Bearing;=B2+B3"]
    with pytest.raises(InputError, match="cell B5: its formula has no value"):
        from_book(tmp_path, [HEADER, *BODY], groups=groups)


@pytest.mark.filterwarnings("ignore:tables hold no scalars")
@pytest.mark.parametrize("name", ["Total loss valve", "Oil total", "Max", "Total", "Subtotal"])
def test_a_written_table_comes_back_whole_or_is_not_written(tmp_path, name):
    parts = [polyrep.Part(name=x, life=4, cost=c) for x, c in (("a", 10), ("b", 10), (name, 20))]
    instance, path = polyrep.Replacement(parts=parts, **PUMP), tmp_path / "t.csv"
    if name in ("Total", "Subtotal"):
        with pytest.raises(InputError, match=r"cell A4: .* looks like a"):
            polyrep.save(instance, path)
        assert not path.exists()
    else:
        polyrep.save(instance, path)
        assert polyrep.load(path, **PUMP).parts == instance.parts


@pytest.mark.parametrize("row", ["Total;13;1900", "Subtotal;13;1900", "Average;7;900"])
def test_a_total_that_is_out_of_date_is_refused(tmp_path, row):
    with pytest.raises(InputError, match=r"cell A4: .* looks like a row of totals"):
        from_text(tmp_path, [HEADER, SEAL, BEARING, row, IMPELLER])


def test_a_parent_that_sums_its_children_is_an_item(tmp_path):
    rows = ["Total;6;60;3;", *(f"{name};2;20;1;Total" for name in "abc")]
    fleet, warning = from_text(
        tmp_path, ["Name;Failure rate;Cost;Replacement time;Parent", *rows], FLEET
    )
    assert (len(fleet.items), warning) == (4, "")


def test_totals_in_further_tables(tmp_path):
    instance, _ = from_text(
        tmp_path,
        [
            f"{HEADER};Module",
            f"{SEAL};Wet",
            f"{BEARING};Wet",
            "Wet total;;1930.5;",
            f"{IMPELLER};Dry",
        ],
        modules=["Name;Removal cost", "Wet;500", "Dry;300", "Total;800", "", "Note: by crane"],
    )
    assert triples(instance) == PARTS
    assert [module.name for module in instance.modules] == ["Wet", "Dry"]
    design, _ = from_book(
        tmp_path,
        ["Name;Cost;Failure rate", "a;1;1", "b;2;1", "c;3;2", "Total;6;4"],
        {},
        connections=["From;To;Cost", "a;b;1", "b;c;4", "Total;;5"],
    )
    assert (len(design.parts), len(design.connections)) == (3, 2)
    groups = ["Parts;Cost", "Seal;1", "Bearing;1", "Impeller;2", "Seal,Bearing;2", "Total;6"]
    assert len(from_book(tmp_path, [HEADER, *BODY], groups=groups)[0].groups) == 4
