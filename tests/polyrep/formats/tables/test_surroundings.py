"""What stands around and between the entries of a table, and how a workbook dresses them."""

from fractions import Fraction

import pytest
from openpyxl.styles import Font

import cuts
from polyrep import InputError
from tests.polyrep.formats.tables.books import (
    BEARING,
    BODY,
    HEADER,
    IMPELLER,
    PARTS,
    SEAL,
    from_book,
    from_text,
    triples,
)


@pytest.mark.parametrize(
    ("lines", "named"),
    [
        ([f"{HEADER};Usage", *(f"{row};daily" for row in BODY)], "the column 'Usage'"),
        ([f"{HEADER};Cost 2023", *(f"{row};70" for row in BODY)], "the column 'Cost 2023'"),
        ([f"{HEADER};Costs;Model", *BODY], "'Costs', 'Model'"),
        ([HEADER, *BODY, "", "Note: prices exclude VAT"], "row 6 ('Note: prices exclude VAT')"),
        ([HEADER, SEAL, "", HEADER, BEARING, IMPELLER], "the repeated header in row 4"),
        ([HEADER, *BODY, "---;---;---", ";;0", ";;0", "1) with gasket"], "rows 6, 7, 8"),
        ([f"{HEADER};Cost 23;Cost 24", *(f"{row};7;8" for row in BODY)], "'Cost 23', 'Cost 24'"),
        ([f"{HEADER};Sum", SEAL, BEARING, "Wet end total;;;2011", IMPELLER], "row 4"),
        (["```", HEADER, *BODY, "```"], "row 6"),
        ([HEADER, *BODY, "* from the supplier"], "row 5"),
        ([HEADER, *BODY, "Prepared by:;J. Smith"], "row 5"),
        ([HEADER, *BODY, "", "Horizon:;30", "Checked by AB"], "rows 6 ('Horizon:'), 7"),
        ([HEADER, "Wet:", SEAL, BEARING, "Drive:", IMPELLER], "2 ('Wet:'), 5 ('Drive:')"),
        ([HEADER, SEAL, "These two are on order", BEARING, IMPELLER], "row 3"),
        ([HEADER, f"{SEAL};;rate;1.1", BEARING, IMPELLER, ";;;;sum;3"], "cells E2, F2, E5, F5"),
        ([HEADER, f"{SEAL};check the price", BEARING, IMPELLER], "cell D2"),
        ([f"{HEADER};;Name;Cost", f"{SEAL};;crane;5", BEARING, IMPELLER], "'Name', 'Cost'"),
        ([f";{HEADER}", f"1;{SEAL}", f"2;{BEARING}", f"3;{IMPELLER}"], "cells A2, A3, A4"),
    ],
    ids=str,
)
@pytest.mark.parametrize("read", [from_text, from_book])
def test_what_is_passed_over_is_named(tmp_path, read, lines, named):
    instance, warning = read(tmp_path, lines)
    assert triples(instance) == PARTS
    assert named in warning


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([HEADER, SEAL, "Gasket", BEARING], "cell B3: .*needs a value"),
        ([HEADER, SEAL, "", "Gasket;4;"], "cell C4: .*needs a value"),
        ([HEADER, SEAL, "", "Printed circuit board"], "cell B4: .*end it with a colon"),
        ([HEADER, "High pressure fuel pump", SEAL], "cell B2: .*end it with a colon"),
        ([HEADER, SEAL, "Total;5;80.5", "Gasket;4"], "cell C4: .*needs a value"),
        ([BEARING, HEADER, SEAL], "cell A1: 'Bearing' looks like an entry"),
        ([HEADER, SEAL, "Gasket;4"], "cell C3: .*needs a value"),
        ([HEADER, SEAL, BEARING, "Total loss valve;4"], "cell C4: .*needs a value"),
        ([HEADER, SEAL, "", "Gasket;4", BEARING], "cell C4: .*needs a value"),
        ([HEADER, SEAL, "", "Gasket;4;TBD"], "cell C4: .*expected a number"),
        ([HEADER, "Gasket;TBD;TBD", SEAL], "cell B2: .*expected a number"),
        ([HEADER, "Gasket;?;€", SEAL], "cell B2: .*expected a number"),
        ([HEADER, ";4;9", SEAL], "cell A2: .*needs a value"),
        ([HEADER, SEAL, "", "Name;Cost;Life", "Bearing;1850;7"], "cell B4"),
        (
            [f"{HEADER};Reached via", SEAL, BEARING, f"{IMPELLER};Seal;Bearing"],
            "cell E4: 'Bearing'",
        ),
        (["Name,Life,Cost,", "Seal,5,80,5"], "cell D2: .*decimal comma"),
        (["Name;Life;Cost 2023", *BODY], "cell C1: 'Cost 2023' has a year.*rename it to 'cost'"),
        (
            ["Name;Life;Unit cost", *BODY],
            "cell C1: unknown column 'Unit cost'; did you mean 'cost'",
        ),
        (
            [f"{HEADER};;{HEADER}", f"{SEAL};;{BEARING}"],
            "cell E1: the column 'Name' is there twice",
        ),
    ],
    ids=str,
)
def test_a_faulty_entry_is_not_passed_over(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        from_text(tmp_path, lines)


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        ("remainig_life", "remaining_life"),
        ("emaining life", "remaining_life"),
        ("Life remaining", "remaining_life"),
        ("Cost (removal)", "removal_cost"),
        ("Removal cost 2023", "removal_cost"),
        ("Module name", "module"),
    ],
)
def test_a_heading_that_may_be_meant_as_a_column_is_refused(tmp_path, heading, meant):
    with pytest.raises(InputError, match=f"cell D1: unknown column .*did you mean '{meant}'"):
        from_text(tmp_path, [f"{HEADER};{heading}", f"{SEAL};1"])


def test_a_misspelt_column_does_not_shorten_a_series(tmp_path):
    with pytest.raises(InputError, match="cell D1: unknown column 'lief_3'; did you mean 'life'"):
        from_text(tmp_path, ["name;life_1;life_2;lief_3;cost", "a;2;3;4;1"])


def test_a_near_miss_is_an_error_if_another_table_needs_the_column(tmp_path):
    with pytest.raises(InputError, match="cell D1: unknown column 'Modul'; did you mean 'module'"):
        from_text(tmp_path, [f"{HEADER};Modul", f"{SEAL};m"], modules=["name;removal_cost", "m;5"])


def test_a_merged_cell_holds_for_all_its_rows(tmp_path):
    lines = [f"{HEADER};Module", f"{SEAL};Wet end", BEARING, f"{IMPELLER};Drive"]
    modules = ["name;removal_cost", "Wet end;500", "Drive;300"]
    instance, warning = from_book(tmp_path, lines, merge=["D2:D3"], modules=modules)
    assert (cuts.solve(instance, method="dynamic-programming").solution.cost, warning) == (9342, "")


def test_blanks_that_may_have_been_merged_cells_are_refused(tmp_path):
    header, modules = f"{HEADER};Module", ["name", "Wet end"]
    with pytest.raises(InputError, match="cell D3: a blank may mean 'Wet end' or no module"):
        from_text(tmp_path, [header, f"{SEAL};Wet end", BEARING], modules=modules)
    lines = [header, f"{SEAL};Wet end", BEARING, f"{IMPELLER};Wet end"]
    parts = from_text(tmp_path, lines, modules=modules)[0].parts
    assert [part.module for part in parts] == ["Wet end", None, "Wet end"]


@pytest.mark.parametrize(
    ("lines", "merge"),
    [
        (["Parts of pump 7", HEADER, *BODY], ["A1:C1"]),
        ([HEADER, ";months;EUR", *BODY], ["A1:A2"]),
        ([HEADER, "", *BODY], ["A1:A2", "B1:B2", "C1:C2"]),
        (["Name;Data", ";Life;Cost", *BODY], ["A1:A2", "B1:C1"]),
        (["Name;Data", ";Life;Cost", ";months;EUR", *BODY], ["A1:A3", "B1:C1"]),
        ([HEADER, *BODY], ["C1:D1", "C2:D2"]),
        ([HEADER, SEAL, "", BEARING, IMPELLER], ["A2:A3", "B2:B3", "C2:C3"]),
        ([HEADER, SEAL, "Stage 2", BEARING, IMPELLER], ["A3:C3"]),
        ([HEADER, *BODY, "Total;;2090.5"], ["A5:B5"]),
    ],
    ids=str,
)
def test_merged_cells_for_the_look(tmp_path, lines, merge):
    assert triples(from_book(tmp_path, lines, merge=merge)[0]) == PARTS


def test_a_merged_cost_holds_for_all_its_periods(tmp_path):
    lines = ["Name;Life;Cost (€)", ";;1;2;3", "a;2;7", "b;2;4;5;6"]
    flags = {"horizon": 4, "occasion_cost": 1}
    instance, _ = from_book(tmp_path, lines, flags, merge=["A1:A2", "C1:E1", "C3:E3"])
    assert [part.cost for part in instance.parts] == [(7, 7, 7), (4, 5, 6)]


@pytest.mark.parametrize(
    "header",
    [
        ["Name;Demand;Discard;;Repair;;Move", ";;1;2;1;2;1"],
        [";;Discard (EUR);;Repair;;Move", "Name;Demand;1;2;1;2;1"],
    ],
)
def test_a_title_over_numbered_columns(tmp_path, header):
    (component,) = from_text(tmp_path, [*header, "a;1;2;3;4;5;6"], {})[0].components
    assert (component.discard, component.repair, component.move) == ((2, 3), (4, 5), (6,))


def test_a_title_that_completes_a_heading(tmp_path):
    lines = [";;;Removal;Remaining", f"{HEADER};cost;life", f"{SEAL};9;2"]
    (part,) = from_text(tmp_path, lines)[0].parts
    assert (part.removal_cost, part.remaining_life) == (9, 2)


def test_a_vast_merged_range_is_refused(tmp_path):
    def merge(sheet):
        sheet["A2000"] = "end"
        sheet.merged_cells.add("A1:XFD1048576")

    with pytest.raises(InputError, match="limit of 10,000,000 cells"):
        from_book(tmp_path, [HEADER], change=merge)


@pytest.mark.parametrize("cell", ["A4", "C4"])
def test_an_entry_that_is_struck_through_is_refused(tmp_path, cell):
    def strike(sheet):
        sheet[cell].font = Font(strike=True)

    with pytest.raises(InputError, match=f"cell {cell}: it is struck through"):
        from_book(tmp_path, [HEADER, *BODY], change=strike)


def test_a_hidden_entry_is_refused(tmp_path):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    with pytest.raises(InputError, match="cell A3: its row is hidden"):
        from_book(tmp_path, [HEADER, *BODY], change=hide)


def test_a_further_table_under_another_name_is_refused(tmp_path):
    groups = ["parts;cost", "Seal;100"]
    with pytest.raises(InputError, match="sheet 'Kits': may hold the groups; name it 'groups'"):
        from_book(tmp_path, [HEADER, *BODY], Kits=groups)
    with pytest.raises(InputError, match=r"t.group.csv: may hold the groups .* t.groups.csv"):
        from_text(tmp_path, [HEADER, *BODY], group=groups)


def test_a_sheet_that_is_not_read_is_named(tmp_path):
    _, warning = from_book(tmp_path, [HEADER, *BODY], Staff=["Name", "J."], Empty=[])
    assert warning.endswith("ignoring the sheet 'Staff'")
    with pytest.raises(InputError, match="the sheets 'Sheet', 'Old' have these columns"):
        from_book(tmp_path, [HEADER, *BODY], Old=[HEADER, SEAL])


def test_numbers_count_to_fifteen_digits(tmp_path):
    lines = [
        HEADER,
        "a;5.000000000000001;0.30000000000000004",
        "b;2.9999999999999996;1.23456789012345",
    ]
    assert triples(from_book(tmp_path, lines)[0]) == [
        ("a", 5, Fraction(3, 10)),
        ("b", 3, Fraction("1.23456789012345")),
    ]
