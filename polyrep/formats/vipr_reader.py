"""Reads a proof in VIPR 1.0, as specified in the repository scipopt/vipr."""

import re
from collections import Counter
from pathlib import Path

from polyrep.base.errors import InputError
from polyrep.base.messages import unused
from polyrep.base.rational import Rational, long_number
from polyrep.formats.text import read_text, stem_and_extension
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parser import Sense
from polyrep.model.parts import Row, Variable
from polyrep.proofs.vipr import Deduction, ViprProof

_SENSES: dict[str, Sense] = {"G": ">=", "L": "<=", "E": "=="}

_COMMENT = re.compile(r"(?<!\S)%.*")
"""It starts with a word, on a line of its own or after other words."""

_GLOBAL_MARK = re.compile(r"(\}\s+-?\d+)\s+global\s*$")
"""SCIP ends some derivations with this word, a hint that the proof does not need."""


def read_vipr(path: Path) -> ViprProof:
    """Read a file. Only its form is checked here."""
    reader = _Reader(read_text(path))
    try:
        return reader.proof(stem_and_extension(path)[0])
    except ValueError as error:
        raise InputError(f"{path}: line {reader.line}: {error}") from None


class _Reader:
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
