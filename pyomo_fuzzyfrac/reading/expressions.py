"""Reads an expression as a Quotient, without recursion and in time proportional to its size."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.compare import compare_expressions
from pyomo.core.expr.numvalue import native_types
from pyomo.repn import generate_standard_repn

from pyomo_fuzzyfrac.fuzzy.folding import Fold, is_node
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber, StraightNumber, is_number
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient, equals, merged, summed
from pyomo_fuzzyfrac.tolerances import SHORT_SUM

#: What a part of an expression is, from the simplest up: free of variables, in fixed ones alone,
#: affine, and anything else.
_CONSTANT, _FIXED, _AFFINE, _OTHER = range(4)
_FLAT = nodes.LinearExpression, nodes.MonomialTermExpression
_ADDITIVE = nodes.SumExpression, nodes.NegationExpression


class NotARatio(Exception):
    """Carries the part of an expression that is neither affine nor a ratio of affine forms."""


class SumOfRatios(NotARatio):
    """Carries an expression that is a sum of ratios, and then its terms."""


def read_quotient(expression: Any) -> Quotient:
    """The expression as a Quotient. Raises NotARatio if it is none."""
    first, *others = read_sum(expression)
    if others:
        raise SumOfRatios(expression, [first, *others])
    return first


def read_sum(expression: Any) -> list[Quotient]:
    """The expression as ratios with different denominators, and perhaps a linear part."""
    flat = _flat_parts(expression)
    if flat is not None:
        terms = _Terms()
        for part, sign in flat:
            terms.of_flat(part, sign)
        return [Quotient(terms.affine())]
    kind = Fold(_leaf_kind, _node_kind, _has_parts)
    return Fold(
        lambda part: [Quotient(_Terms().of(part, kind).affine())],
        _combine_sums,
        descends=lambda part: _has_parts(part) and kind(part) == _OTHER,
    )(expression)


def _flat_parts(expression: Any) -> list[tuple[Any, int]] | None:
    """The parts and signs of a sum or difference of flat sums, which is what most rows are."""
    found = []
    for part in expression.args if expression.__class__ is nodes.SumExpression else [expression]:
        is_negated = part.__class__ is nodes.NegationExpression
        part = part.args[0] if is_negated else part
        if (
            part.__class__ not in _FLAT
            and part.__class__ not in native_types
            and not part.is_variable_type()
        ):
            return None
        found.append((part, -1 if is_negated else 1))
    return found


def _has_parts(item: Any) -> bool:
    """Whether it is a node in variables, other than a flat sum or one term."""
    is_flat = item.__class__ in _FLAT
    return not is_flat and is_node(item) and item.is_potentially_variable()


def _leaf_kind(leaf: Any) -> int:
    if leaf.__class__ in native_types or not leaf.is_potentially_variable():
        return _CONSTANT
    if leaf.is_variable_type():
        return _FIXED if leaf.fixed else _AFFINE
    if not leaf.is_expression_type():
        raise NotARatio(leaf)
    return _AFFINE if any(_leaf_kind(term) == _AFFINE for term in leaf.args) else _FIXED


def _node_kind(node: Any, kinds: list[int]) -> int:
    highest = max(kinds, default=_CONSTANT)
    if node.is_named_expression_type() or isinstance(node, _ADDITIVE) or highest <= _FIXED:
        return highest
    if isinstance(node, nodes.ProductExpression) and min(kinds) <= _FIXED:
        return highest
    if isinstance(node, nodes.DivisionExpression) and kinds[1] <= _FIXED:
        return highest
    return _OTHER


def _product(factor: Any, other: Any) -> Any:
    if factor.__class__ is int and factor == 1:
        return other
    # Folded on and on, fuzzy literals would nest as deep as the expression does.
    is_curved = isinstance(factor, FuzzyNumber) and not isinstance(factor, StraightNumber)
    return nodes.NPV_ProductExpression((factor, other)) if is_curved else factor * other


class _Terms:
    """Collects the terms of an affine expression. Factors pass from the top down, once a node."""

    def __init__(self) -> None:
        self._variables: list[Any] = []
        self._coefficients: list[Any] = []
        self._constants: list[Any] = []

    def affine(self) -> Affine:
        return merged(self._variables, self._coefficients, sum(self._constants))

    def of_flat(self, flat: Any, factor: Any) -> _Terms:
        """Add a multiple of a flat sum, or of one of its terms."""
        variables, coefficients = self._variables, self._coefficients
        start, monomial = len(coefficients), nodes.MonomialTermExpression
        for term in flat.args if flat.__class__ is nodes.LinearExpression else [flat]:
            if term.__class__ is monomial:
                coefficient, variable = term.args
                coefficients.append(coefficient)
                variables.append(variable)
            elif term.__class__ not in native_types and term.is_variable_type():
                coefficients.append(1)
                variables.append(term)
            elif not equals(term, 0):
                self._constants.append(_product(factor, term))
        if factor.__class__ is not int or factor != 1:
            coefficients[start:] = [_product(factor, c) for c in coefficients[start:]]
        return self

    def of(self, root: Any, kind: Fold) -> _Terms:
        """Add any affine expression."""
        if not _has_parts(root):
            return self.of_flat(root, 1)
        parts: dict[int, list[tuple[Any, Any]]] = {}
        order = []
        stack = [(root, iter(parts.setdefault(id(root), list(_parts(root, kind)))))]
        while stack:
            for part, _ in stack[-1][1]:
                if _has_parts(part) and id(part) not in parts:
                    own = parts[id(part)] = list(_parts(part, kind))
                    stack.append((part, iter(own)))
                    break
            else:
                order.append(stack.pop()[0])
        factors: dict[int, Any] = {id(root): 1}
        for node in reversed(order):
            for part, scale in parts[id(node)]:
                if id(part) in parts:
                    factor = _product(factors[id(node)], scale)
                    factors[id(part)] = (
                        factors[id(part)] + factor if id(part) in factors else factor
                    )
        # A second walk adds the terms in the order in which they were written.
        pending = [iter([(root, 1, None)])]
        while pending:
            for part, scale, factor in pending[-1]:
                if id(part) in parts:
                    own = parts.pop(id(part))
                    pending.append(iter([(*each, factors[id(part)]) for each in own]))
                    break
                if isinstance(part, _Opaque):
                    self._constants.append(_product(factor, part.node))
                elif id(part) not in factors:
                    self.of_flat(part, factor if equals(scale, 1) else _product(factor, scale))
            else:
                pending.pop()
        return self


class _Opaque:
    """A function of fixed variables, which is kept whole as a constant."""

    def __init__(self, node: Any) -> None:
        self.node = node

    def is_expression_type(self) -> bool:
        return False


def _parts(node: Any, kind: Fold) -> Iterator[tuple[Any, Any]]:
    """The parts that an affine node is the sum of, each with its factor."""
    if node.is_named_expression_type() or isinstance(node, _ADDITIVE):
        sign = -1 if isinstance(node, nodes.NegationExpression) else 1
        yield from ((argument, sign) for argument in node.args)
    elif isinstance(node, nodes.ProductExpression):
        factor, other = node.args[:: 1 if kind(node.args[0]) <= kind(node.args[1]) else -1]
        yield other, factor
    elif isinstance(node, nodes.DivisionExpression):
        yield node.args[0], 1 / node.args[1]
    else:
        yield _Opaque(node), 1


def _combine_sums(node: Any, sums: list[list[Quotient]]) -> list[Quotient]:
    """A node that is not affine, from its arguments."""
    if node.is_named_expression_type() or isinstance(node, nodes.SumExpression):
        return _add([term for terms in sums for term in terms], node)
    if isinstance(node, nodes.NegationExpression):
        return [term.times(-1) for term in sums[0]]
    if all(len(terms) == 1 for terms in sums):
        return [_combine(node, [term for (term,) in sums])]
    is_product = isinstance(node, nodes.ProductExpression)
    if is_product or isinstance(node, nodes.DivisionExpression):
        terms, factor = sorted(sums, key=len, reverse=True) if is_product else sums
        if len(factor) == 1 and factor[0].is_constant:
            return [_combine(node, [term, *factor]) for term in terms]
    raise NotARatio(node)


def _combine(node: Any, parts: list[Quotient]) -> Quotient:
    if isinstance(node, nodes.ProductExpression):
        return _multiply(*parts, whole=node)
    if isinstance(node, nodes.DivisionExpression):
        return _divide(*parts, whole=node)
    if isinstance(node, nodes.PowExpression) and equals(node.args[1], -1):
        return _divide(read_quotient(1), parts[0], whole=node)
    if isinstance(node, (nodes.MaxExpression, nodes.MinExpression)):
        raise NotARatio(node)
    repn = generate_standard_repn(node, compute_values=False, quadratic=False)
    if not repn.is_linear():
        raise NotARatio(node)
    return Quotient(Affine(repn.linear_vars, repn.linear_coefs, repn.constant))


def _add(parts: list[Quotient], whole: Any) -> list[Quotient]:
    if len(parts) == 1:
        return parts
    affine = summed([part.numerator for part in parts if part.denominator is None])
    #: The numerators over each denominator.
    groups: dict[Affine, list[Affine]] = {}
    for part in parts:
        for shared in groups if part.denominator else ():
            with suppress(NotARatio):
                groups[shared].append(
                    part.numerator.times(_proportion(shared, part.denominator, whole))
                )
                break
        else:
            groups |= {part.denominator: [part.numerator]} if part.denominator else {}
    ratios = [Quotient(summed(tops), bottom) for bottom, tops in groups.items()]
    offset = sum(part.offset for part in parts if not equals(part.offset, 0))
    if ratios and affine.is_constant:
        return [replace(ratios[0], offset=affine.expression() + offset), *ratios[1:]]
    return [*ratios, Quotient(replace(affine, constant=affine.constant + offset))]


def _multiply(left: Quotient, right: Quotient, *, whole: Any) -> Quotient:
    for factor, other in ((left, right), (right, left)):
        if factor.is_constant:
            return other.times(factor.expression())
    for factor, other in ((left, right), (right, left)):
        is_reciprocal = other.numerator.is_constant and equals(other.offset, 0)
        if factor.denominator is None and is_reciprocal:
            return Quotient(factor.numerator.times(other.numerator.expression()), other.denominator)
    raise NotARatio(whole)


def _divide(top: Quotient, bottom: Quotient, *, whole: Any) -> Quotient:
    if bottom.is_constant:
        return top.times(1 / bottom.expression())
    if bottom.denominator is None:
        if top.denominator is None:
            return Quotient(top.numerator, bottom.numerator)
    elif top.is_constant:
        return Quotient(bottom.denominator.times(top.expression()), bottom.excess())
    elif top.denominator is not None:
        factor = _proportion(bottom.denominator, top.denominator, whole)
        return Quotient(top.excess().times(factor), bottom.excess())
    raise NotARatio(whole)


def _proportion(first: Any, second: Any, whole: Any) -> float:
    """The number k with first = k × second, for two denominators that have one."""
    if first is second:
        return 1
    others = dict(zip(map(id, second.variables), second.coefficients))
    if others.keys() != set(map(id, first.variables)):
        raise NotARatio(whole)
    pairs = [(c, others[id(v)]) for v, c in zip(first.variables, first.coefficients)]
    pairs.append((first.constant, second.constant))
    if all(is_number(a) and is_number(b) for a, b in pairs):
        factor = next((a / b for a, b in pairs if b), 0)
        if factor and all(math.isclose(a, factor * b, rel_tol=SHORT_SUM) for a, b in pairs):
            return factor
    elif all(a is b or compare_expressions(a, b) for a, b in pairs):
        return 1
    raise NotARatio(whole)
