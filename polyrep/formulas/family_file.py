"""Writes formulas as a Python file that `conjecture` and `--plugin` take."""

import re
from collections.abc import Iterator, Mapping
from itertools import groupby

from polyrep.formulas.code_notation import Python
from polyrep.formulas.expressions import Var, walk
from polyrep.formulas.formula import Formula
from polyrep.formulas.loops import INDENT, loops, separation

_WIDTH = 100
_IMPORTS = {
    "fractions": ["Fraction"],
    "itertools": ["combinations", "permutations"],
    "polyrep.families": [
        *("Indexed", "between", "by_index", "choices", "disjoint_sets", "exact", "in_order"),
        *("total", "violated"),
    ],
}
_HEAD = '''"""Conjectures from `polyrep generalize`: tested on small cases, and not proved.

Each function takes an instance, and yields its members after a label.
"""'''
_SEPARATION = {
    "exact": "Given a point, it yields the most violated choices: that is exact separation.",
    "heuristic": "Given a point, it searches for violated members: that is a heuristic.",
}


def family_file(formulas: Mapping[str, Formula]) -> str:
    """Write a function of each name, and `inequalities`. With any sets, also `separate`."""
    stems = {
        x.stem: formula.vocabulary.stems[x.stem].name
        for formula in formulas.values()
        for x in walk(formula.nodes)
        if isinstance(x, Var)
    }
    functions = ["\n".join(_function(name, formula)) for name, formula in formulas.items()]
    for formula in list(formulas.values())[:1]:  # An axis may be read from further stems.
        every = formula.vocabulary.stems.items()
        stems |= {x: y.name for x, y in every if f"{y.name}.values(" in "".join(functions)}
    declared = [
        f"{name} = Indexed({_quoted(stem.template)}"
        + (f", increasing={stem.increasing})" if stem.increasing else ")")
        for stem, name in stems.items()
    ]
    calls = [f"{name}(instance)" for name in formulas]
    functions.append(_yielding("inequalities(instance)", calls or ["()"]))
    if any(each.numerous for each in formulas.values()):
        calls = [f"{x}(instance{', point' if y.numerous else ''})" for x, y in formulas.items()]
        violated = [f"violated({call}, point)" for call in calls]
        functions.append(_yielding("separate(instance, point)", violated))
    code = "\n\n\n".join(["\n".join(declared), *functions]).lstrip()
    return "\n\n".join([_HEAD, *_imports(code), code]) + "\n"


def _yielding(signature: str, sources: list[str]) -> str:
    return "\n".join([f"def {signature}:", *(f"{INDENT}yield from {each}" for each in sources)])


def _quoted(text: str) -> str:
    return f'"{text}"' if repr(text) == f"'{text}'" and '"' not in text else repr(text)


def _imports(code: str) -> list[str]:
    used = {x: [y for y in names if re.search(rf"\b{y}\(", code)] for x, names in _IMPORTS.items()}
    lines = {x: f"from {x} import {', '.join(names)}" for x, names in used.items() if names}
    return ["\n".join(map(lines.__getitem__, x)) for _, x in groupby(lines, key=lambda x: "." in x)]


def _function(name: str, formula: Formula) -> Iterator[str]:
    kind = separation(formula)
    yield f"def {name}(instance{', point=None' * (kind != 'polynomial')}):"
    if kind in _SEPARATION:
        yield f'{INDENT}"""{_SEPARATION[kind]}"""'
    body = list(loops(name, formula))
    for line in (*_definitions(formula, "\n".join(body)), *body):
        yield from _wrapped(INDENT + line)


def _definitions(formula: Formula, code: str) -> list[str]:
    """Set the parameters that the code uses, and those that they use in turn."""
    vocabulary, python, lines = formula.vocabulary, Python(formula), []
    for name, source in reversed(vocabulary.definitions.items()):
        if re.search(rf"(?<![\w.]){name.name}\b", code):
            if name in vocabulary.axis_of:
                ground = python(vocabulary.grounds[vocabulary.axis_of[name]].values)
                source = f"by_index({ground}, {source})"
            lines.append(f"{name.name} = {source}")
            code += f"\n{source}"
    return lines[::-1]


def _wrapped(line: str) -> list[str]:
    """Put a long expression in brackets, and break it between its outermost terms."""
    parts = re.fullmatch(r'( *)(yield f?"[^"]*", |return |if )(.*?)(:?)', line)
    if len(line) <= _WIDTH or not parts:
        return [line.rstrip()]
    indent, head, code, colon = parts.groups()
    signs = " and " if " and " in code else " [-+] | [<>]= "
    terms, depth = [""], 0
    for token in re.split(f"({signs})", code):
        if not depth and re.fullmatch(signs, token):
            terms.append("")
        terms[-1] += token
        depth += sum(map(token.count, "([")) - sum(map(token.count, ")]"))
    lines = [indent + INDENT + terms[0]]
    for term in terms[1:]:
        if len(lines[-1] + term) > _WIDTH or term.startswith((" <= ", " >= ")):
            lines.append(indent + INDENT + term.lstrip())
        else:
            lines[-1] += term
    return [f"{indent}{head}(", *lines, f"{indent}){colon}"]
