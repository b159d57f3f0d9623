"""Tree proofs in VIPR 1.0, as the repository scipopt/vipr specifies it, for others to check.

The format has no constant in the objective and no names with spaces. We write the constant in a
comment, and encode a name as in a URL, but with ~ for %, which starts a comment.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from polyrep.base.errors import InputError
from polyrep.base.messages import unused
from polyrep.base.rational import Rational, in_full, long_number
from polyrep.formats.text import read_text, stem_and_extension
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine
from polyrep.model.parser import Sense
from polyrep.model.parts import Row, Variable
from polyrep.proofs.optimum import Optimum
from polyrep.proofs.tree import (
    Branch,
    Leaf,
    Lemma,
    Split,
    cases,
    integral_step,
    remainder,
    rounded_up,
)
from polyrep.proofs.vipr import Deduction, ViprProof

_SENSES: dict[str, Sense] = {"G": ">=", "L": "<=", "E": "=="}

_COMMENT = re.compile(r"(?<!\S)%.*")
"""It starts with a word, on a line of its own or after other words."""

_GLOBAL_MARK = re.compile(r"(\}\s+-?\d+)\s+global\s*$")
"""SCIP ends some derivations with this word, a hint that the proof does not need."""


def read_vipr(path: Path) -> ViprProof:
    """Read a file. Only its form is checked here."""
    reader = _ViprReader(read_text(path))
    try:
        return reader.proof(stem_and_extension(path)[0])
    except ValueError as error:
        raise InputError(f"{path}: line {reader.line}: {error}") from None


class _ViprReader:
    def __init__(self, text: str) -> None:
        self._words = (
            (number, word)
            for number, line in enumerate(text.splitlines(), start=1)
            for word in _GLOBAL_MARK.sub(r"\1", _COMMENT.sub("", line)).split()
        )
        self._names: list[str] = []
        self._objective: dict[str, Rational] = {}
        self.line = 1

    def proof(self, name: str) -> ViprProof:
        self._one_of("VER")
        self._one_of("1.0", "1.1")  # The later version only adds reasons, which are refused.
        formulation = self._formulation(name)
        self._one_of("RTP")
        infeasible = self._one_of("infeas", "range") == "infeas"
        lower, upper = (None, None) if infeasible else (self._end("-inf"), self._end("inf"))
        solutions = [self._solution() for _ in self._section("SOL")]
        deductions = [self._deduction() for _ in self._section("DER")]
        if extra := next(self._words, None):
            self.line, word = extra
            raise InputError(f"expected the end after the last derivation, found {word!r}")
        return ViprProof(formulation, infeasible, lower, upper, solutions, deductions)

    def _formulation(self, name: str) -> Formulation:
        self._names = [self._word() for _ in self._section("VAR")]
        if repeated := [x for x, count in Counter(self._names).items() if count > 1]:
            raise InputError(f"the variable {repeated[0]!r} is listed twice")
        integers = {self._variable() for _ in self._section("INT")}
        self._one_of("OBJ")
        maximize = self._one_of("min", "max") == "max"
        self._objective = self._terms(self._word())
        constraints = self._section("CON")
        self._count(self._word())  # How many of them are bounds makes no difference.
        rows: dict[str, Inequality] = {}
        for _ in constraints:
            label, inequality = self._constraint()
            rows[unused(label, rows)] = inequality
        return Formulation(
            [Variable(x, None, None, integer=x in integers) for x in self._names],
            [Row(label, inequality) for label, inequality in rows.items()],
            self._objective,
            maximize=maximize,
            name=name,
        )

    def _solution(self) -> dict[str, Rational]:
        self._word()  # Its name.
        return self._terms(self._word())

    def _deduction(self) -> Deduction:
        name, claim = self._constraint()
        self._one_of("{")
        rule = self._one_of("asm", "lin", "rnd", "uns", "sol")
        multipliers: dict[int, Rational] = {}
        if rule in ("lin", "rnd"):
            if (size := self._word()) in ("weak", "incomplete"):
                raise InputError(f"the derivation is {size}: complete the file with viprcomp first")
            for _ in range(self._count(size)):
                number = self._count(self._word())
                multipliers[number] = multipliers.get(number, 0) + long_number(self._word())
        numbers = [self._count(self._word()) for _ in range(4)] if rule == "uns" else []
        self._one_of("}")
        self._word()  # The last line that cites it, which only helps a checker to save memory.
        cases = list(zip(numbers[::2], numbers[1::2], strict=True))
        return Deduction(name, claim, rule, multipliers, cases)

    def _constraint(self) -> tuple[str, Inequality]:
        name, sense = self._word(), _SENSES[self._one_of(*_SENSES)]
        rhs, size = long_number(self._word()), self._word()
        return name, Inequality(self._objective if size == "OBJ" else self._terms(size), sense, rhs)

    def _terms(self, size: str) -> dict[str, Rational]:
        terms = {}
        for _ in range(self._count(size)):
            if (name := self._variable()) in terms:
                raise InputError(f"the variable {name!r} has two values")
            terms[name] = long_number(self._word())
        return terms

    def _variable(self) -> str:
        if (position := self._count(self._word())) >= len(self._names):
            raise InputError(f"there is no variable {position}; they count from 0")
        return self._names[position]

    def _end(self, infinite: str) -> Rational | None:
        return None if (word := self._word()) == infinite else long_number(word)

    def _section(self, keyword: str) -> range:
        self._one_of(keyword)
        return range(self._count(self._word()))

    def _count(self, word: str) -> int:
        if not (word.isascii() and word.isdigit()):
            raise InputError(f"expected a count or a position, found {word!r}")
        return int(word)

    def _one_of(self, *choices: str) -> str:
        if (word := self._word()) not in choices:
            raise InputError(f"expected {' or '.join(choices)}, found {word!r}")
        return word

    def _word(self) -> str:
        if (found := next(self._words, None)) is None:
            raise InputError("the file ends too early")
        self.line, word = found
        return word


_ENCODED = re.compile(r"[^!-~]|[%~]")
_LETTERS = {">=": "G", "<=": "L", "==": "E"}

_Bounds = Mapping[tuple[str, Sense], int]
"""For a variable and a sense, the number of the line that bounds it most tightly."""


def vipr_name(name: str) -> str:
    """Encode a name so that it is one word of ASCII, and starts no comment."""
    return _ENCODED.sub(_escape, name) or "~"


def _escape(match: re.Match[str]) -> str:
    return "".join(f"~{byte:02X}" for byte in match[0].encode(errors="surrogatepass"))


def write_vipr(optimum: Optimum) -> str:
    """Give the text of a file with a program, its solution, and the proof of its bound."""
    if optimum.ray is not None:
        raise InputError("VIPR cannot state that a program is unbounded; use a .json certificate")
    model = optimum.formulation
    writer = _ViprWriter(model)
    for lemma in optimum.proof or ():
        writer.prove(lemma)
    if optimum.proof and optimum.status != "infeasible":
        writer.conclude(optimum.proof[-1])
    solutions = [] if optimum.point is None else [f"best {writer.terms(optimum.point)}"]
    integers = [str(j) for j, x in enumerate(model.variables) if x.integer]
    rows = len(model.constraints)
    lines = [
        f"% {vipr_name(model.name)}. Add {in_full(model.offset)} to each value of the objective.",
        "VER 1.0",
        f"VAR {len(model.variables)}",
        " ".join(map(vipr_name, model.index)),
        f"INT {len(integers)}",
        " ".join(integers),
        f"OBJ {'max' if model.maximize else 'min'}",
        writer.terms(model.objective),
        f"CON {rows} {len(model.bounds)}",
        *writer.texts[:rows],
        f"RTP {_relation(optimum)}",
        f"SOL {len(solutions)}",
        *solutions,
        f"DER {len(writer.texts) - rows}",
        *writer.texts[rows:],
    ]
    return "\n".join(lines) + "\n"


def _relation(optimum: Optimum) -> str:
    if optimum.status == "infeasible":
        return "infeas"
    model = optimum.formulation
    ends = [optimum.bound, optimum.objective]
    lower, upper = reversed(ends) if model.maximize else ends
    lowest = "-inf" if lower is None else in_full(lower - model.offset)
    highest = "inf" if upper is None else in_full(upper - model.offset)
    return f"range {lowest} {highest}"


@dataclass
class _OpenBranch:
    """The bounds above a branch, its two assumptions, and the lines that have closed its parts."""

    bounds: _Bounds
    node: Branch | Split
    assumptions: tuple[int, int]
    closed_by: list[int] = field(default_factory=list)


class _ViprWriter:
    """Collects numbered lines: first the bounds and rows, then what is derived from them."""

    def __init__(self, model: Formulation) -> None:
        self._model = model
        self._lines: list[Inequality] = []
        self.texts: list[str] = []
        self._numbers = {
            row.name: self._add(row.inequality, name=row.name)
            for row in (*model.bounds, *model.rows)
        }
        self._root_bounds = {
            (variable, row.inequality.sense): self._numbers[row.name]
            for row in model.bounds
            for variable in row.inequality.coefficients
        }

    def terms(self, terms: Mapping[str, Rational]) -> str:
        pairs = (f"{self._model.index[name]} {in_full(a)}" for name, a in terms.items())
        return "  ".join([str(len(terms)), *pairs])

    def prove(self, lemma: Lemma) -> None:
        """Derive a lemma: each leaf under its assumptions, which each branch then discharges."""
        path: list[_OpenBranch] = []
        bounds: _Bounds = self._root_bounds
        for node in lemma.tree:
            if not isinstance(node, Leaf):
                below, above = (self._add(case, "asm") for case in self._cases(node))
                path.append(_OpenBranch(bounds, node, (below, above)))
                bounds = self._assume(bounds, node, below)
                continue
            line = self._close(node, bounds, lemma.claim)
            while path and path[-1].closed_by:
                branch = path.pop()
                below, above = branch.assumptions
                line = self._add(lemma.claim, f"uns {branch.closed_by[0]} {below}  {line} {above}")
            if path:
                branch = path[-1]
                branch.closed_by.append(line)
                bounds = self._assume(branch.bounds, branch.node, branch.assumptions[1])
        self._numbers[lemma.name] = self._sum(lemma.claim, {line: 1})

    def conclude(self, lemma: Lemma) -> None:
        """End on the bound in terms of the objective itself, as checkers expect."""
        sense, sign = ("L", -1) if self._model.maximize else ("G", 1)
        reason = f"lin 1  {self._numbers[lemma.name]} {sign}"
        self.texts.append(
            f"{self._name()} {sense} {in_full(sign * lemma.claim.rhs)}  OBJ  {{ {reason} }} -1"
        )

    def _cases(self, node: Branch | Split) -> tuple[Inequality, Inequality]:
        if isinstance(node, Split):
            return cases(node.below, self._model)
        return cases(Inequality({node.variable: 1}, "<=", node.floor), self._model)

    def _assume(self, bounds: _Bounds, node: Branch | Split, line: int) -> _Bounds:
        """Enter the part of a node in which this line holds, and give the bounds there."""
        if isinstance(node, Split):
            self._numbers[node.name] = line
            return bounds
        variable, new = node.variable, self._lines[line]
        old = bounds.get((variable, new.sense))
        if old is not None and self._lines[old].oriented().rhs >= new.oriented().rhs:
            return bounds
        return {**bounds, (variable, new.sense): line}

    def _close(self, leaf: Leaf, bounds: _Bounds, claim: Inequality) -> int:
        """Derive the claim or a contradiction at a leaf, and return the number of that line."""
        for (variable, sense), lower in bounds.items():
            upper = bounds.get((variable, "<=")) if sense == ">=" else None
            if upper is not None and self._lines[lower].rhs > self._lines[upper].rhs:
                return self._sum(None, {lower: 1, upper: 1})
        multipliers: dict[int, Rational] = defaultdict(int)
        for name, u in leaf.multipliers.items():
            multipliers[self._numbers[name]] += u
        wanted = {} if leaf.infeasible else claim.coefficients
        for name, a in remainder(wanted, self._total(multipliers).coefficients).items():
            multipliers[bounds[name, ">=" if a > 0 else "<="]] += abs(Fraction(a))
        line = self._sum(None, multipliers)
        reached, step = self._lines[line].rhs, integral_step(self._model, wanted)
        if not wanted or reached >= claim.rhs or step is None:
            return line
        integral = {name: a / step for name, a in wanted.items()}
        rounded = Inequality(integral, ">=", rounded_up(reached, step) / step)
        return self._sum(claim, {self._add(rounded, f"rnd 1  {line} {in_full(1 / step)}"): step})

    def _total(self, multipliers: Mapping[int, Rational]) -> Inequality:
        return combine((u, self._lines[number]) for number, u in multipliers.items())

    def _sum(self, claim: Inequality | None, multipliers: Mapping[int, Rational]) -> int:
        """Add the sum of some lines in their `>=` forms, or a claim that this sum implies."""
        pairs = [
            f"{number} {in_full(-u if self._lines[number].sense == '<=' else u)}"
            for number, u in multipliers.items()
            if u
        ]
        return self._add(
            claim or self._total(multipliers), "  ".join([f"lin {len(pairs)}", *pairs])
        )

    def _add(self, line: Inequality, reason: str | None = None, name: str | None = None) -> int:
        label = self._name() if name is None else vipr_name(name)
        text = (
            f"{label} {_LETTERS[line.sense]} {in_full(line.rhs)}  {self.terms(line.coefficients)}"
        )
        self.texts.append(f"{text}  {{ {reason} }} -1" if reason else text)
        self._lines.append(line)
        return len(self._lines) - 1

    def _name(self) -> str:
        return unused(f"step_{len(self.texts)}", self._model.constraints)
