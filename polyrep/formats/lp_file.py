"""The CPLEX LP format, for linear models. Numbers are read as the decimals that they are."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from polyrep.base.errors import InputError
from polyrep.base.messages import unused
from polyrep.base.rational import Rational, absolute
from polyrep.formats.legend import read_legend, write_legend
from polyrep.formats.lines import INFINITE, DeclaredVariable, ParsedModel, fault, number
from polyrep.formats.portable import decimal, portable
from polyrep.model.formulation import Formulation
from polyrep.model.parser import Sense

_SECTIONS = {
    "minimize": "minimi[sz]e|minimum|min",
    "maximize": "maximi[sz]e|maximum|max",
    "rows": r"subject\s+to|such\s+that|s\.t\.|st\.?|lazy\s+constraints",
    "bounds": "bounds?",
    "general": "generals?|gen|integers?|int",
    "binary": "binary|binaries|bin",
    "unsupported": r"semi-continuous|semis?|sos|user\s+cuts|general\s+constraints",
    "end": "end",
}
_KEYWORD = re.compile(
    rf"\s*(?:{'|'.join(f'(?P<{name}>{words})' for name, words in reversed(_SECTIONS.items()))})"
    r"(?=\s|$)(?!\s*[:<>=])",
    re.IGNORECASE,
)
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<sense>[<>]=?|=[<>=]?)|(?P<sign>[+-])|(?P<colon>:)"
    r"|(?P<name>[^\s+\-<>=:*^\[\]](?:\[[^\s\[\]]*\]|[^\s+\-<>=:*^\[\]])*)|(?P<other>\S)"
)
_PORTABLE_NAME = re.compile(
    r"(?![eE][0-9]|inf|nan|free$)[^\W\d][\w#$%&(),.;@]{0,200}", re.IGNORECASE
)
_FLIPPED: dict[Sense, Sense] = {">=": "<=", "<=": ">=", "==": "=="}
_WIDTH = 98
"""Written lines are wrapped here, well within the length that other readers accept."""


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


def _tokens(text: str) -> Iterator[_Token]:
    """The tokens up to `End`, without the comments."""
    text = re.sub(r"\\\*.*?\*\\|\\[^\n]*", lambda m: "\n" * m[0].count("\n"), text, flags=re.DOTALL)
    lines = text.rstrip().split("\n")
    for position, line in enumerate(lines, start=1):
        if keyword := _KEYWORD.match(line):
            yield _Token("section", str(keyword.lastgroup), position)
            if keyword.lastgroup == "end":
                return
        for match in _TOKEN.finditer(line, keyword.end() if keyword else 0):
            infinite = match[0].lower() in ("inf", "infinity")
            yield _Token("infinity" if infinite else str(match.lastgroup), match[0], position)
    raise fault(len(lines), "the file ends without `End`, so it may be cut short")


def read_lp(text: str, name: str) -> Formulation:
    return _LpReader(list(_tokens(text))).read().finish(name, read_legend(text))


class _LpReader:
    """A recursive descent parser. The tokens are reversed, so that the next one is the last."""

    def __init__(self, tokens: list[_Token]) -> None:
        self._tokens = tokens[::-1]
        self._model = ParsedModel()
        self._labels: set[str] = set()

    def read(self) -> ParsedModel:
        first = self._take("section", "Minimize or Maximize")
        if first.text not in ("minimize", "maximize"):
            raise fault(first.line, "expected Minimize or Maximize")
        self._model.maximize = first.text == "maximize"
        self._label()
        self._model.objective, self._model.offset = self._sum()
        entries = {
            "rows": self._row,
            "bounds": self._bound,
            "general": self._general,
            "binary": self._binary,
        }
        while (section := self._take("section", "+, - or a new section")).text != "end":
            # HiGHS writes the heading `semi` even over nothing.
            if section.text not in entries and not self._at("section"):
                raise fault(
                    section.line, "only one objective, rows, bounds and integers are supported"
                )
            while not self._at("section"):
                entries[section.text]()
        return self._model

    def _row(self) -> None:
        line, label = self._tokens[-1].line, self._label()
        if label in self._labels:
            raise fault(line, f"the row name {label!r} is used twice")
        if label:
            self._labels.add(label)
        limits = self._leading_limit()
        terms, constant = self._sum()
        if self._at("sense") or not limits:
            limits.append((self._sense(), self._value()))
        elif not (self._at("section") or self._at("colon", 1)):
            self._take("sense", "+, -, <=, >= or =")  # A sign is missing, more likely than a label.
        lower = max((value for sense, value in limits if sense != "<="), default=-INFINITE)
        upper = min((value for sense, value in limits if sense != ">="), default=INFINITE)
        if lower >= INFINITE or upper <= -INFINITE:
            raise fault(line, "no point meets this infinite right side")
        lower, upper = (
            side if absolute(side) >= INFINITE else side - constant for side in (lower, upper)
        )
        self._model.add_row(label, terms, lower, upper)

    def _bound(self) -> None:
        line, limits = self._tokens[-1].line, self._leading_limit()
        column = self._column()
        if not limits and self._at("name") and self._tokens[-1].text.lower() == "free":
            self._tokens.pop()
            limits = [(">=", -INFINITE), ("<=", INFINITE)]
        elif self._at("sense") or not limits:
            limits.append((self._sense(), self._value()))
        for sense, value in limits:
            column.bound(sense, value, line)

    def _general(self) -> None:
        self._column().integer = True

    def _binary(self) -> None:
        column = self._column()
        column.integer = True
        column.lower = max(column.lower or 0, 0)
        column.upper = 1 if column.upper is None else min(column.upper, 1)

    def _leading_limit(self) -> list[tuple[Sense, Rational]]:
        """Read a limit that stands before the terms, if any: `2 <= x` gives (">=", 2)."""
        skip = 1 if self._at("sign") else 0
        if not (
            (self._at("number", skip) or self._at("infinity", skip)) and self._at("sense", skip + 1)
        ):
            return []
        after = skip + 2
        if self._at("sign", after):
            after += 1
        is_constant_row = self._at("number", after) and (
            not self._at("name", after + 1) or self._at("colon", after + 2)
        )
        if is_constant_row:
            return []
        value = self._value()
        return [(_FLIPPED[self._sense()], value)]

    def _sum(self) -> tuple[dict[str, Rational], Rational]:
        """Read a linear expression: its coefficients and its constant."""
        terms: dict[str, Rational] = {}
        constant: Rational = 0
        more = self._at("number") or self._at("name")
        while more or self._at("sign"):
            more, factor = False, self._sign()
            if self._at("number"):
                factor *= self._number()
                if not self._at("name"):
                    constant += factor
                    continue
            name = self._tokens[-1].text
            self._column()
            terms[name] = terms.get(name, 0) + factor
        return terms, constant

    def _label(self) -> str | None:
        if not self._at("colon", 1):
            return None
        label, _ = self._tokens.pop(), self._tokens.pop()
        return label.text

    def _column(self) -> DeclaredVariable:
        return self._model.columns.setdefault(
            self._take("name", "a variable").text, DeclaredVariable()
        )

    def _sense(self) -> Sense:
        text = self._take("sense", "+, -, <=, >= or =").text
        return "<=" if "<" in text else ">=" if ">" in text else "=="

    def _value(self) -> Rational:
        sign = self._sign()
        if self._at("infinity"):
            self._tokens.pop()
            return sign * INFINITE
        return sign * self._number()

    def _number(self) -> Rational:
        token = self._take("number", "a number")
        return number(token.text, token.line)

    def _sign(self) -> Rational:
        sign = 1
        while self._at("sign"):
            sign *= -1 if self._tokens.pop().text == "-" else 1
        return sign

    def _at(self, kind: str, skip: int = 0) -> bool:
        """Whether the next token, after skipping `skip`, is of this kind."""
        return skip < len(self._tokens) and self._tokens[-1 - skip].kind == kind

    def _take(self, kind: str, wanted: str) -> _Token:
        """Consume a token of this kind, or raise an error that says what was `wanted`."""
        token = self._tokens.pop()
        if token.kind == kind:
            return token
        if token.text in ("[", "^", "*", ">"):
            raise fault(token.line, "quadratic terms and indicator rows are not supported")
        found = "the end of the section" if token.kind == "section" else repr(token.text[:40])
        raise fault(token.line, f"expected {wanted}, found {found}")


def write_lp(formulation: Formulation) -> str:
    if not formulation.variables:
        raise InputError("an LP file needs at least one variable")
    model, legend = portable(formulation, _is_portable)
    # Listing every variable in the objective keeps their order.
    costs = {name: model.objective.get(name, 0) for name in model.index}
    offset = _terms({"": model.offset}) if model.offset else ""
    lines = [*write_legend(legend, "\\"), "Maximize" if model.maximize else "Minimize"]
    lines += _wrapped(f"{unused('objective', model.constraints)}: {_terms(costs)} {offset}")
    lines.append("Subject To")
    for row in model.rows:
        terms = _terms(row.inequality.coefficients or {model.variables[0].name: 0})
        sense = row.inequality.sense.replace("==", "=")
        lines += _wrapped(f"{row.name}: {terms} {sense}\0{decimal(row.inequality.rhs)}")
    lines.append("Bounds")
    for x in model.variables:
        lower = "-inf" if x.lower is None else decimal(x.lower)
        upper = "+inf" if x.upper is None else decimal(x.upper)
        lines.append(f" {lower} <= {x.name} <= {upper}")
    if integers := " ".join(x.name for x in model.variables if x.integer):
        lines += ["General", *_wrapped(integers)]
    return "\n".join([*lines, "End", ""])


def _is_portable(name: str) -> bool:
    """Whether no LP reader would take this name for a number or a keyword."""
    half_keyword = name.lower() in ("subject", "such", "lazy", "user")
    return bool(_PORTABLE_NAME.fullmatch(name)) and not (_KEYWORD.match(name) or half_keyword)


def _terms(coefficients: Mapping[str, Rational]) -> str:
    """A linear expression as text, with a NUL for each space at which no line may break."""
    return " ".join(
        f"{'-' if a < 0 else '+'}\0{decimal(absolute(a))}\0{name}".rstrip("\0")
        for name, a in coefficients.items()
    )


def _wrapped(text: str) -> list[str]:
    lines = textwrap.wrap(
        text, _WIDTH, break_long_words=False, break_on_hyphens=False, subsequent_indent="  "
    )
    return [" " + line.replace("\0", " ") for line in lines]
