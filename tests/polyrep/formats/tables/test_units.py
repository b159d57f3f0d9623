from fractions import Fraction

import pytest

from polyrep import InputError
from tests.polyrep.formats.tables.books import (
    BODY,
    FLEET,
    HEADER,
    PARTS,
    PUMP,
    from_book,
    from_text,
    triples,
)

HOUR = Fraction(1, 8760)


@pytest.mark.parametrize(
    "header",
    [
        ["Name;Life (months);Cost (EUR)"],
        ["Name;Life [h];Cost [€]"],
        ["Name;Life, months;Cost, $"],
        ["Name;Life / h;Cost / EUR"],
        ["Name;Life/months;Cost/unit"],
        ["Name;Life in Monaten;Cost in €"],
        ["name;life_months;cost_usd"],
        ["Name*;Life (cycles);Cost (€/piece, excl. VAT)"],
        ['Name (EN);"Life\n(years)";Cost£'],
        ["Name;Life (1000 h);Cost each (SEK)"],
        [HEADER, ";months;EUR"],
        [HEADER, "[-];[h];[€]"],
        [HEADER, "Unit;(months);(USD)"],
        [HEADER, ";;EUR"],
        [";months;EUR", HEADER],
        ["Part data;;", HEADER, "-;months;EUR"],
        ["Horizon;23;", HEADER],
        ["Currency;EUR;", HEADER],
        ["Occasion cost;;10", HEADER],
        ["Occasion cost;;1000 EUR", HEADER],
        ["Budget;20;k€", HEADER],
    ],
    ids=" / ".join,
)
def test_a_unit_that_changes_nothing(tmp_path, header):
    instance, warning = from_text(tmp_path, [*header, *BODY])
    assert (triples(instance), warning) == (PARTS, "")


def test_units_beside_the_numbers(tmp_path):
    rows = ["Seal;5 months;€ 80,50", "Bearing;7 mo;1.850,- €", "Impeller;11 months;160 EUR"]
    assert triples(from_text(tmp_path, [HEADER, *rows])[0]) == PARTS


@pytest.mark.parametrize(
    "unit", ["kEUR", "k€", "€'000", "x 1,000 USD", "TEUR", "thousands", "10³ €"]
)
def test_thousands_are_multiplied_out(tmp_path, unit):
    lines = [f"Name;Life;Cost ({unit});Removal cost", "Seal;5;0.0805;3"]
    instance, warning = from_text(tmp_path, lines)
    assert (triples(instance), instance.parts[0].removal_cost) == (PARTS[:1], 3)
    assert "multiplied by 1000" in warning


@pytest.mark.parametrize(
    ("rate", "time", "per_year", "years"),
    [
        ("", " (h)", 2, 3 * HOUR),
        (" (1/year)", ", minutes", 2, 3 * HOUR / 60),
        (" p.a.", " in days", 2, Fraction(3, 365)),
        (" / h", " / h", 2 * 8760, 3 * HOUR),
        (" [h⁻¹]", " [weeks]", 2 * 8760, Fraction(21, 365)),
        (" per month", " (Std.)", 24, 3 * HOUR),
        (" (failures per 1,000 hours)", " (years)", Fraction(2 * 8760, 1000), 3),
        (" (per 10^6 h)", " (a)", Fraction(2 * 8760, 10**6), 3),
        (" (10⁻⁶/h)", " (a)", Fraction(2 * 8760, 10**6), 3),
        (" (1E-6/h)", " (a)", Fraction(2 * 8760, 10**6), 3),
        (" (FIT)", " (months)", Fraction(2 * 8760, 10**9), Fraction(1, 4)),
        (" (%/yr)", "", Fraction(2, 100), 3),
    ],
)
def test_rates_and_times_are_converted_to_years(tmp_path, rate, time, per_year, years):
    lines = [f"Name;Failure rate{rate};Cost;Replacement time{time}", "pump;2;10;3"]
    fleet, warning = from_text(tmp_path, lines, FLEET)
    assert (fleet.items[0].failure_rate, fleet.items[0].replacement_time) == (per_year, years)
    assert "multiplied by" in warning


@pytest.mark.parametrize(
    ("lines", "formats"),
    [
        (["Name;Failure rate;Cost;Replacement time", "pump;0.05;10;3"], {"D2": '0.0" h"'}),
        (["Name;Failure rate;Cost;Replacement time", "pump;0.05;10;3 h"], {}),
        (["Name;Failure rate;Cost;Replacement time;Unit", "pump;0.05;10;180;min"], {}),
        (["Name;Failure rate;Replacement time;Cost;Time unit", "pump;0.05;3;10;h"], {}),
        ([";;;[h]", "Name;Failure rate;Cost;Replacement time", "pump;0.05;10;3"], {}),
        (["Name;Failure;Cost;Replacement", ";rate;;time (h)", "pump;0.05;10;3"], {}),
        (["Name;Failure rate (%);Cost;Replacement time (h)", "pump;0.05;10;3"], {"B2": "0%"}),
        (["Name;Failure rate;Cost;Replacement time (h)", "pump;0.05;10;3"], {"C2": '#,##0,"k€"'}),
    ],
)
def test_hours_are_found_wherever_they_are_stated(tmp_path, lines, formats):
    (item,) = from_book(tmp_path, lines, FLEET, formats=formats)[0].items
    assert (item.failure_rate, item.cost, item.replacement_time) == (Fraction(1, 20), 10, 3 * HOUR)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            ["Name;Life (years);Cost;Remaining life (months)", "a;5;1;3"],
            "'months', but life is in 'years'",
        ),
        (
            ["Name;Life (h);Cost;Final life (cycles)", "a;5;1;3"],
            "'h', but final_life is in 'cycles'",
        ),
        (["Name;Life;Cost (EUR);Removal cost ($)", "a;5;1;3"], r"'\$', but cost is in 'EUR'"),
        (["Name;Life;Cost (EUR);Cost (USD)", "a;5;1;3"], r"twice, first as 'Cost \(EUR\)'"),
        (["Name;Life;Cost (EUR)", "a;5;£1"], "cell C2: it is in '£', but its column is in 'EUR'"),
        ([HEADER, "a;5;€1", "b;5;$1"], "cell C3: .*one currency"),
        ([f"{HEADER};Note;Currency", "a;5;1;;EUR", "b;5;1;;USD"], "cell C3: .*one currency"),
        ([HEADER, "a;5;1", "b;2 years;1"], "cell B3: only some numbers of life have a unit"),
        (["Name;Life;Cost (EUR/year)", "a;5;1"], "'EUR/year', but must be an amount of money"),
        (["Name;Life;Cost per hour", "a;5;1"], "unknown column 'Cost per hour'"),
        ([HEADER, "a;A5;1"], "expected a number, not 'A5'"),
        ([HEADER, "a;5;<80 €"], "expected a number, not '<80 €'"),
        (["Name;Life (%);Cost", "a;5;1"], "'%', but must be a time"),
        (["Name;Life;Cost (per 100)", "a;5;1"], "'per 100'"),
        (
            ["All times in hours", "Name;Failure rate;Cost;Replacement time", "a;5;1;3"],
            "row 1 speaks of 'hours'",
        ),
    ],
    ids=str,
)
def test_units_that_disagree_are_refused_by_name(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        from_text(tmp_path, lines, FLEET if "Failure rate" in lines[1] else PUMP)


@pytest.mark.parametrize(
    ("rate", "time", "message"),
    [
        ("", "(shifts)", "'shifts', which cannot be converted to years"),
        ("", "(working days)", "'working days', which cannot be converted"),
        ("", "(m)", "'m', which cannot be converted"),
        ("(per cycle)", "(h)", "'per cycle', which cannot be converted"),
        ("(per asset per year)", "(h)", "cannot be converted"),
        ("(h)", "(h)", "must be a number per unit of time"),
        ("(1/h)", "", "'1/h', but replacement_time has no unit"),
    ],
)
def test_what_cannot_be_turned_into_years_is_refused(tmp_path, rate, time, message):
    lines = [f"Name;Failure rate {rate};Cost;Replacement time {time}", "pump;2;10;3"]
    with pytest.raises(InputError, match=message):
        from_text(tmp_path, lines, FLEET)


def test_currencies_in_number_formats_must_agree(tmp_path):
    euros = {"C2": "#,##0.00 [$€-407]", "C3": '_("€"* #,##0.00_)'}
    assert triples(from_book(tmp_path, [HEADER, *BODY], formats=euros)[0]) == PARTS
    with pytest.raises(InputError, match=r"cell C4: cost is in '\$', but cost is in '€'"):
        from_book(tmp_path, [HEADER, *BODY], formats=euros | {"C4": "[$$-409]#,##0.00"})


def test_currencies_must_agree_between_tables(tmp_path):
    with pytest.raises(InputError, match=r"modules\.csv: cell B2: removal_cost is in 'CHF'"):
        from_text(
            tmp_path,
            ["Name;Life;Cost (€);Module", "a;5;1;m"],
            modules=["Name;Removal cost (CHF)", "m;4"],
        )


def test_an_unknown_remark_in_brackets_is_named(tmp_path):
    instance, warning = from_text(tmp_path, ["Name;Life (landings);Cost (list price)", *BODY])
    assert triples(instance) == PARTS
    assert "'landings'" in warning
    assert "'list price'" in warning


@pytest.mark.parametrize(
    ("lines", "flags", "message"),
    [
        (["Name;Life;Cost (lakh);Removal cost (INR)", "a;2;3;4"], PUMP, "one unit"),
        (["Name;Life;Cost;Currency", "a;2;3;EUR", "b;2;3;THB"], PUMP, "one unit"),
        (["Name;Failure rate;Cost;Replacement time;Unit", "a;1;2;3;shifts"], FLEET, "converted"),
    ],
)
def test_an_unknown_unit_that_may_count_is_refused(tmp_path, lines, flags, message):
    with pytest.raises(InputError, match=message):
        from_text(tmp_path, lines, flags)


def test_a_plain_column_goes_before_one_with_a_unit(tmp_path):
    instance, warning = from_text(tmp_path, ["Name;Cost (USD);Life;Cost", "Seal;90;5;80.5"])
    assert triples(instance) == PARTS[:1]
    assert "ignoring the column 'Cost (USD)'" in warning


def test_lora_counts_by_the_year(tmp_path):
    lora, _ = from_text(
        tmp_path,
        ["Name;Demand (per month);Discard (€);Repair (€);Resources", "a;2;5;3;rig"],
        {},
        resources=["Name;Discard (€/year);Repair (k€/month)", "rig;7;1"],
    )
    assert lora.components[0].demand == 24
    assert (lora.resources[0].discard, lora.resources[0].repair) == ((7,), (12000,))


def test_the_flags_and_further_tables_tell_the_problem(tmp_path):
    lines = ["Name;Failure rate (1/h);Cost;Replacement time (h)", "a;2;1;1", "b;1;1;1"]
    with pytest.raises(InputError, match="needs --required-assets"):
        from_text(tmp_path, lines, {})
    with pytest.raises(InputError, match="did you mean 'replacement_time'"):
        from_text(tmp_path, ["Name;Failure rate;Cost;Replacment time", "a;1;1;1"], FLEET)
    design, _ = from_text(tmp_path, lines, {}, connections=["From;To;Cost", "a;b;1"])
    assert (design.problem, design.parts[0].failure_rate) == ("lru-design", 2)
