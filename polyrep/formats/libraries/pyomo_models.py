"""Reads the active part of a Pyomo `ConcreteModel`.

Expressions are multiplied out here in exact arithmetic. Pyomo's own expansion would round.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pyomo.core import Constraint, Objective, Var, expr, maximize, value
from pyomo.core.base.indexed_component import ActiveIndexedComponent
from pyomo.core.kernel.block import IBlock
from pyomo.core.pyomoobject import PyomoObject

from polyrep.base.errors import InputError
from polyrep.base.messages import blame, listed, shortened
from polyrep.base.rational import MAX_DIGITS, Rational, absolute
from polyrep.formats.libraries.collected import Collected, number
from polyrep.formats.libraries.kinds import unsupported
from polyrep.model.formulation import Formulation

Polynomial = dict[tuple[int, ...], Rational]
"""A coefficient for each product of variables, which go by their `id`. The constant is at ()."""

_UNDERSTOOD = {
    *("Var", "Constraint", "Objective", "Block"),
    # These restrict nothing by themselves.
    *("Set", "RangeSet", "SetOf", "Param", "Expression", "Suffix", "BuildAction", "BuildCheck"),
    *("BooleanVar", "ExternalFunction", "Port"),
}
"""The types of component that a model may have."""
_EXACT_FUNCTIONS: dict[str, Callable[..., object]] = {
    "abs": abs,
    "ceil": math.ceil,
    "floor": math.floor,
    "max": lambda *values: max(values),
    "min": lambda *values: min(values),
}
"""Of constants, these are taken exactly. Any other function has the float that Pyomo gives."""
_LONGEST_SHOWN = 60
"""The most characters of a term that a message repeats."""


def read(model: Any) -> Formulation:
    """Read the whole model, or refuse it."""
    if isinstance(model, IBlock):
        raise InputError("a block of pyomo.kernel cannot be read; use a ConcreteModel")
    name = "model" if model.name == "unknown" else model.name.strip("'")
    with blame(name):
        if not model.parent_component().is_constructed():
            raise InputError("an AbstractModel has no data; call create_instance() first")
        if not model.active:
            raise InputError("it is deactivated, and so has no rows")
        _refuse_other_components(model)
        try:
            return _ExpressionReader(name).read(model)
        except InputError:
            raise
        except (ValueError, ArithmeticError) as error:  # Such as a parameter without a value.
            raise InputError(str(error)) from None


def _refuse_other_components(model: Any) -> None:
    for component in model.component_objects(active=True):
        kind = component.ctype.__name__
        if kind == "Suffix" and component.local_name == "sosno" and len(component):
            raise unsupported("it has SOS constraints in the suffix sosno")
        if kind not in _UNDERSTOOD and _is_in_force(component):
            raise unsupported(f"it has the {kind} {component.name}")


def _is_in_force(component: Any) -> bool:
    """An indexed component stays active when each of its members is deactivated."""
    if isinstance(component, ActiveIndexedComponent):
        return any(member.active for member in component.values())
    return True


class _ExpressionReader:
    """Walks a model's expressions, and collects each variable when it is first met."""

    def __init__(self, name: str) -> None:
        self._collected = Collected(name)

    def read(self, model: Any) -> Formulation:
        for variable in model.component_data_objects(Var, active=True):
            self._key(variable)
        for row in model.component_data_objects(Constraint, active=True):
            self._add_row(row)
        objectives = list(model.component_data_objects(Objective, active=True))
        if len(objectives) > 1:
            names = listed([each.name for each in objectives])
            raise unsupported(f"it has several objectives ({names})", "deactivate all but one")
        for objective in objectives:
            with blame(f"objective {objective.name}"):
                terms = self._expanded(objective.expr, degree=2)
            self._collected.set_objective(
                _linear(terms), terms.get((), 0), objective.sense == maximize
            )
            for keys, cost in terms.items():
                if len(keys) == 2:
                    self._collected.add_product(keys[0], keys[1], cost)
        return self._collected.formulation()

    def _add_row(self, row: Any) -> None:
        with blame(f"constraint {row.name}"):
            terms = self._expanded(row.body, degree=1)
            lower = self._constant(row.lower) if row.has_lb() else None
            upper = self._constant(row.upper) if row.has_ub() else None
        family = row.parent_component().local_name
        self._collected.add_row(row.name, _linear(terms), lower, upper, terms.get((), 0), family)

    def _key(self, variable: Any) -> int:
        """Pyomo's variables are objects that last, but their names need not differ."""
        if id(variable) not in self._collected:
            self._collected.add_variable(id(variable), variable.name, *self._domain(variable))
        return id(variable)

    def _domain(self, variable: Any) -> tuple[Rational | None, Rational | None, bool]:
        """A variable's bounds, and whether it is integer. A fixed one is a constant."""
        name, integer = variable.name, variable.is_integer()
        if variable.fixed and variable.value is None:
            raise InputError(f"the variable {name} is fixed, but has no value")
        if not (variable.fixed or integer or variable.is_continuous()):
            raise unsupported(f"it has the variable {name} with the domain {variable.domain}")
        with blame(f"variable {name}"):
            if variable.fixed:
                fixed = number(variable.value)
                return fixed, fixed, integer and fixed.denominator == 1
            # `lb` and `ub` are evaluated in floats, but `lower` and `upper` are the expressions.
            lower = None if variable.lb is None else self._constant(variable.lower)
            upper = None if variable.ub is None else self._constant(variable.upper)
        return lower, upper, integer

    def _constant(self, node: Any) -> Rational:
        return self._expanded(node, degree=0).get((), 0)

    def _expanded(self, node: Any, degree: int) -> Polynomial:
        """Multiply an expression out. Refuse what is no polynomial of at most this degree."""
        if not isinstance(node, PyomoObject):
            return {(): number(node)}
        if node.is_variable_type():
            key = self._key(node)
            return {(): number(node.value)} if node.fixed else {(key,): 1}
        if node.is_named_expression_type():
            return self._expanded(node.expr, degree)
        found = self._operation(node, degree)
        if found is None and expr.is_fixed(node):
            return {(): self._function_value(node)}
        if found is None or any(len(keys) > degree for keys in found):
            raise unsupported(f"it has the nonlinear term {shortened(str(node), _LONGEST_SHOWN)}")
        return found

    def _function_value(self, node: Any) -> Rational:
        """The value of a parameter, or of a function of constants."""
        if isinstance(node, expr.Expr_ifExpression):
            condition, then, otherwise = node.args
            return self._constant(then if value(condition) else otherwise)
        functions = expr.UnaryFunctionExpression | expr.MaxExpression | expr.MinExpression
        if not (isinstance(node, functions) and node.getname() in _EXACT_FUNCTIONS):
            return number(value(node))
        # An infinite bound meets that of the variable's domain in a max or min.
        arguments = (
            value(each) if abs(value(each)) == math.inf else self._constant(each)
            for each in node.args
        )
        return number(_EXACT_FUNCTIONS[node.getname()](*arguments))

    def _operation(self, node: Any, degree: int) -> Polynomial | None:
        """The result of a sum, product, quotient or power. None for anything else."""
        if isinstance(node, expr.SumExpression):
            total: Polynomial = {}
            for term in node.args:
                for keys, a in self._expanded(term, degree).items():
                    total[keys] = total.get(keys, 0) + a
            return {keys: a for keys, a in total.items() if a}
        if isinstance(node, expr.NegationExpression):
            return _times(self._expanded(node.args[0], degree), {(): -1})
        if not isinstance(
            node, expr.ProductExpression | expr.DivisionExpression | expr.PowExpression
        ):
            return None
        left, right = (self._expanded(each, degree) for each in node.args)
        if isinstance(node, expr.ProductExpression):
            return _times(left, right)
        if right.keys() - {()}:
            return None
        constant = right.get((), 0)
        if isinstance(node, expr.DivisionExpression):
            if not constant:
                raise InputError("it divides by zero")
            return _times(left, {(): 1 / Fraction(constant)})
        if left.keys() <= {()} and constant.denominator == 1 and absolute(constant) <= MAX_DIGITS:
            return {(): Fraction(left.get((), 0)) ** int(constant)}
        if constant == 2:
            return _times(left, left)
        return left if constant == 1 else None


def _times(left: Polynomial, right: Polynomial) -> Polynomial:
    product: Polynomial = {}
    for first, a in left.items():
        for second, b in right.items():
            keys = tuple(sorted(first + second))
            product[keys] = product.get(keys, 0) + a * b
    return {keys: a for keys, a in product.items() if a}


def _linear(terms: Polynomial) -> list[tuple[int, Rational]]:
    return [(keys[0], a) for keys, a in terms.items() if len(keys) == 1]
