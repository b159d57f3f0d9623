"""The renderers, on blocks that are written out here."""

from polyrep import Inequality
from polyrep.display import html, latex, terminal
from polyrep.display.blocks import Line, Listing

RUNS = Listing(["run", "gap closed"], [["stopped at the time limit", "12.5%"], ["ok", "0%"]], [1])


def lines(block, width):
    return [text for text, _ in terminal.render([block], width)]


def test_a_narrow_terminal_wraps_text_but_breaks_no_number():
    assert lines(RUNS, 26) == [
        "  run           gap closed",
        "  stopped at         12.5%",
        "  the time",
        "  limit",
        "  ok                    0%",
    ]
    assert "12.5%" in lines(RUNS, 5)[2]


def test_columns_are_aligned_by_what_the_terminal_prints():
    listing = Listing(["", ""], [["日本", "1"], ["\x1b", "2"], ["a", "3"]], indent=0)
    assert lines(listing, 80) == ["日本  1", "\\x1b  2", "a     3"]


def test_every_renderer_counts_the_rows_left_out():
    short = Listing(["n"], [[str(n)] for n in range(9)], hint="; --all").first(5).first(2)
    assert terminal.plain([short]).endswith("1\n  ... and 7 more; --all")
    for text in (html.render([short]), latex.render([short])):
        assert "... and 7 more" in text
        assert "--all" not in text


def test_a_formula_in_a_line_is_typeset():
    line = Line(["From ", Inequality.parse("x_1 <= 2")])
    assert terminal.plain([line]) == "From x_1 <= 2"
    assert "From <i>x</i><sub>1</sub> ≤ 2" in html.render([line])
    assert latex.render([line]) == r"From $x_{1} \leq 2$"
