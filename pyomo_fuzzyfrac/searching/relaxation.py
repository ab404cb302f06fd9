"""A linear relaxation of weighted sums of goals, which tightens as a box shrinks.

Each goal has a helper p for its progress. For a ratio N/D, p·D ≤ N is written in the tightest way:
by tangents if the ratio is concave, exactly if D has only binaries, and else by McCormick's rows,
which need branching. A curved membership is bounded by lines that lie above it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, product

import numpy as np

from pyomo_fuzzyfrac.fuzzy.memberships import Line, Linear
from pyomo_fuzzyfrac.numeric.criteria import Goal, GoalSum, Ratio, Side
from pyomo_fuzzyfrac.numeric.forms import Form, Vector, total
from pyomo_fuzzyfrac.numeric.query import Query
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.searching.curves import Curve, Hyperbola, Shape, concave_multiple
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.tolerances import STRIDE, dwarfs

#: The lower and upper bound of every helper, as an array with two columns.
Box = Vector


@dataclass(frozen=True, eq=False)
class Term:
    """One goal in the relaxation, with the indices of its helpers."""

    owner: GoalSum
    goal: Goal
    share: float
    progress: int
    #: The helper that stands for its contribution: the progress itself, unless that is shaped.
    value: int


@dataclass(frozen=True, eq=False)
class Product:
    """factor · denominator ≤ numerator, which binds while the factor is within `applies`."""

    factor: int
    denominator: int
    numerator: Form
    applies: tuple[float, float] = (-math.inf, math.inf)


@dataclass(frozen=True, eq=False)
class Bend:
    """value ≤ curve(argument), with the lines that have been added where it was overstated."""

    value: int
    argument: int
    curve: Curve
    cuts: dict[Line, None] = field(default_factory=dict)


class Relaxation:
    """The helpers and rows for some sums. Helpers are scaled by their size at the point `near`."""

    def __init__(self, search: Search, sums: Sequence[GoalSum], near: Vector) -> None:
        self._search, self._near = search, near
        self._bounds: list[tuple[float, float]] = []
        self._fixed_rows: list[Row] = []
        #: The sides whose products leave out their changes, each with its progress.
        self._kinked: list[tuple[int, Side]] = []
        self._denominators: dict[bytes, int] = {}
        #: What each denominator helper stands for.
        self.denominator_forms: dict[int, Form] = {}
        #: The helper for the least term of each sum that has a share of it.
        self._least: dict[GoalSum, int] = {}
        self.terms: list[Term] = []
        self.products: list[Product] = []
        self._bends: list[Bend] = []
        self._shapes: dict[int, Shape] = {}
        #: The helper for a progress times a binary, by both, and by the side that it is bounded on.
        self._times_binary: dict[tuple[int, int, bool], int] = {}
        for goal_sum in sums:
            self._add_sum(goal_sum)

    def _helper(self, lower: float, upper: float) -> int:
        self._bounds.append((lower, upper))
        return len(self._bounds) - 1

    def _add_sum(self, goal_sum: GoalSum) -> None:
        sharing: dict[int, list[tuple[Term, Product]]] = defaultdict(list)
        weight = sum(goal.weight for goal in goal_sum.goals)
        for goal, floor in zip(goal_sum.goals, goal_sum.floors):
            if dwarfs(-floor, 1):  # A solver cannot use a bound that is far beyond every point.
                floor = max(floor, min(map(self._least_progress, goal.sides), default=floor))
            progress = self._helper(floor, 1.0)
            is_curved = goal_sum.shaped and goal.shape != Linear()
            value = self._helper(0.0, 1.0) if is_curved else progress
            term = Term(goal_sum, goal, goal.weight / weight, progress, value)
            self.terms.append(term)
            if is_curved:
                shape = self._shapes.setdefault(id(goal.shape), Shape(goal.shape))
                self._bends.append(Bend(value, progress, shape))
            sides = goal.sides
            sides = sorted(sides, key=lambda s: s.progress(self._near)) if len(sides) > 1 else sides
            for rank, side in enumerate(sides):
                added = self._add_side(progress, side)
                if rank == 0 and len(added) == 1:
                    sharing[added[0].denominator].append((term, added[0]))
        if goal_sum.least_share:
            least, helper = self._helper(0.0, 1.0), self._search.helper
            self._least[goal_sum] = least
            own = (term for term in self.terms if term.owner is goal_sum)
            self._fixed_rows += [Row(helper(term.value) - helper(least)) for term in own]
        # Ratios over one denominator add up to one ratio. Without saying so, a sum that is
        # constant over a whole face, as shares of a total are, would take endless branching.
        for denominator, members in sharing.items():
            if len(members) > 1:
                lowest = sum(t.share * self._bounds[t.progress][0] for t, _ in members)
                joint = self._helper(lowest, sum(t.share for t, _ in members))
                parts = total(self._search.helper(t.progress) * t.share for t, _ in members)
                self._fixed_rows.append(Row(parts - self._search.helper(joint), 0.0, 0.0))
                numerator = total(p.numerator * t.share for t, p in members)
                self.products.append(Product(joint, denominator, numerator))

    def _least_progress(self, side: Side) -> float:
        """A bound from the variables' own."""
        smallest = self._search.problem.floor(side.ratio.pieces[0].denominator)
        if not side.ratio.is_plain or smallest <= 0:
            return -math.inf
        lowest = side.ratio.excess(side.limit).extremes(*self._search.region.box)[0]
        return min(lowest, 0.0) / (side.span * smallest) - 1

    def _add_side(self, progress: int, side: Side) -> list[Product]:
        helper, ratio = self._search.helper, side.ratio
        if ratio.is_linear:
            rate = side.span * ratio.denominator.constant
            self._fixed_rows.append(
                Row(
                    ratio.excess(side.limit).with_column(self._search.region.size + progress, -rate)
                )
            )
            return []
        if (multiple := concave_multiple(ratio)) is not None:
            self._add_concave(progress, side, multiple)
            return []
        if ratio.is_plain and self._search.region.is_binary(ratio.denominator):
            self._add_over_binaries(progress, side)
            return []
        edges = [math.inf, *((pivot - side.limit) / side.span for pivot in ratio.pivots), -math.inf]
        ranges = [(low, high) for high, low in pairwise(edges)]
        if ratio.changes:
            self._kinked.append((progress, side))
        added = []
        for piece, applies in zip(ratio.pieces, ranges):
            size = piece.denominator(self._near)
            denominator = self._denominator(piece, size)
            # The numerator's helper only has to reach progress × denominator, so it gets the
            # bounds of that product. Left free, it lets a MILP solver branch without end.
            floor, largest = self._bounds[progress][0], self._bounds[denominator][1]
            least = (floor * largest if floor < 0 else 0.0) if len(ranges) == 1 else -math.inf
            numerator = helper(self._helper(least, largest))
            definition = replace(piece, changes=()).excess(side.limit) - numerator * (
                side.span * size
            )
            self._fixed_rows.append(Row(definition))
            added.append(Product(progress, denominator, numerator, applies))
        self.products += added
        return added

    def _add_concave(self, progress: int, side: Side, multiple: float) -> None:
        region, ratio = self._search.region, side.ratio
        moving = ratio.denominator.without_constant()
        unit = region.size_at(moving, self._near)
        lower, upper = moving.extremes(*region.box)
        argument = self._helper(lower / unit, upper / unit)
        self._fixed_rows.append(Row(moving - self._search.helper(argument) * unit, 0.0, 0.0))
        rise, start = multiple - side.limit, ratio.excess(side.limit).constant
        curve = Hyperbola(
            rise * unit / side.span, start / side.span, unit, ratio.denominator.constant
        )
        # The tangent at the floor keeps the denominator from zero, where the curve is too steep.
        at_floor = curve.argument_of(self._bounds[progress][0])
        if curve.line_at(at_floor) is not None and math.isfinite(at_floor):
            self._bounds[argument] = min(max(lower / unit, at_floor), upper / unit), upper / unit
        marks = (moving(self._near) / unit,)
        self._bends.append(Bend(progress, argument, replace(curve, landmarks=marks)))

    def _add_over_binaries(self, progress: int, side: Side) -> None:
        """p·D is a sum of p times binaries, and McCormick's rows are exact for each of those."""
        helper, bottom = self._search.helper, side.ratio.denominator
        (low, high), p = self._bounds[progress], helper(progress)
        terms = [p * bottom.constant]
        for column, weight in zip(bottom.columns.tolist(), bottom.coefficients.tolist()):
            key, on = (progress, column, weight > 0), Form.of_column(column)
            if key not in self._times_binary:
                self._times_binary[key] = self._helper(min(low, 0.0), high)
                both, (if_off, if_on) = (
                    helper(self._times_binary[key]),
                    (low, high)[:: 1 if weight > 0 else -1],
                )
                sign = math.copysign(1, weight)
                self._fixed_rows.append(Row((both - on * if_off) * sign))
                self._fixed_rows.append(Row((both - p - on * if_on + if_on) * sign))
            terms.append(helper(self._times_binary[key]) * weight)
        self._fixed_rows.append(Row(side.ratio.excess(side.limit) - total(terms) * side.span))

    def _denominator(self, piece: Ratio, size: float) -> int:
        form = piece.denominator * (1 / size)
        order = form.columns.argsort()
        key = (
            form.columns[order].tobytes()
            + np.append(form.coefficients[order], form.constant).tobytes()
        )
        if key not in self._denominators:
            lower, upper = form.extremes(*self._search.region.box)
            index = self._denominators[key] = self._helper(max(lower, 0.0), upper)
            self.denominator_forms[index] = form
            self._fixed_rows.append(Row(form - self._search.helper(index), 0.0, 0.0))
        return self._denominators[key]

    def boxes(self) -> list[Box]:
        """Boxes that cover every point, in each of which every ratio keeps one denominator."""
        cuts: dict[int, set[float]] = defaultdict(set)
        for item in self.products:
            lower, upper = self._bounds[item.factor]
            cuts[item.factor] |= {lower, upper, *(p for p in item.applies if lower < p < upper)}
        split = {index: list(pairwise(sorted(at))) for index, at in cuts.items() if len(at) > 2}
        boxes = []
        for ranges in product(*split.values()):
            boxes.append(np.array(self._bounds, dtype=float))
            for index, bounds in zip(split, ranges):
                boxes[-1][index] = bounds
        return boxes

    def form(self, goal_sum: GoalSum) -> Form:
        """The relaxed value of a sum."""
        terms = [term for term in self.terms if term.owner is goal_sum and term.share]
        columns = self._search.region.size + np.array([term.value for term in terms], dtype=np.intp)
        mean, share = Form(columns, np.array([term.share for term in terms])), goal_sum.least_share
        return (
            mean * (1 - share) + self._search.helper(self._least[goal_sum]) * share
            if share
            else mean
        )

    def cut_off(self, point: Vector, tolerance: float) -> bool:
        """Add a line wherever the point overstates a curve by more than `tolerance`."""
        helpers, is_cut = point[self._search.region.size :].tolist(), False
        for bend in self._bends:
            line = bend.curve.line_at(helpers[bend.argument])
            if line is None or line in bend.cuts:
                continue
            if helpers[bend.value] > line[0] * helpers[bend.argument] + line[1] + tolerance:
                bend.cuts[line], is_cut = None, True
        return is_cut

    def query(self, objective: Form, rows: Sequence[Row], box: Box) -> Query:
        """The relaxation within a box."""
        planes = [
            (item, p, d)
            for item in self.products
            if item.applies[0] <= box[item.factor].mean() <= item.applies[1]
            for p, d in zip(box[item.factor].tolist(), box[item.denominator].tolist())
            if math.isfinite(d)
        ]
        return self._query(objective, rows, box, planes, box)

    def linearised(self, objective: Form, rows: Sequence[Row], x: Vector) -> Query:
        """No relaxation, but the sum to first order at `x`: its optimum shows the way up."""
        whole, forms = np.array(self._bounds, dtype=float), self.denominator_forms
        progress = {term.progress: term.goal.progress(x) for term in self.terms}
        planes = [
            (item, progress[item.factor], forms[item.denominator](x))
            for item in self.products
            if item.applies[0] <= progress.get(item.factor, math.nan) <= item.applies[1]
        ]
        around = whole.copy()
        for index, at in progress.items():
            around[index] = np.clip([at - 1 / STRIDE, at + 1 / STRIDE], *whole[index])
        return self._query(objective, rows, whole, planes, around)

    def _query(
        self,
        objective: Form,
        rows: Sequence[Row],
        box: Box,
        planes: Sequence[tuple[Product, float, float]],
        around: Box,
    ) -> Query:
        """Each plane touches its product at (p, d), and the curves are bounded `around` there."""
        helper, relaxed = self._search.helper, [*rows, *self._fixed_rows]
        for item, p, d in planes:
            plane = helper(item.denominator) * p + helper(item.factor) * d - p * d
            relaxed.append(Row(item.numerator - plane))
        for index, side in self._kinked:
            least = float(box[index, 0])
            rate = side.span * self._search.problem.floor(side.ratio.pieces[0].denominator)
            relaxed.append(
                Row(side.ratio.excess(side.level(least)) - (helper(index) - least) * rate)
            )
        for bend in self._bends:
            columns = self._search.region.size + np.array([bend.value, bend.argument])
            lines = bend.curve.lines_over(*around[bend.argument].tolist())
            for slope, intercept in dict.fromkeys(lines) | bend.cuts:
                count = 2 if slope else 1
                relaxed.append(
                    Row(Form(columns[:count], np.array([-1.0, slope][:count]), intercept))
                )
        return Query(objective, relaxed, [(lower, upper) for lower, upper in box.tolist()])
