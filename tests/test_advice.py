"""Each mistake is refused with advice, and the step that it advises works."""

import re

import pandas as pd
import pyomo.environ as pyo
import pytest
from matplotlib import pyplot
from pyomo.core.expr import MaxExpression

import pyomo_fuzzyfrac as ff

#: Statements that set a mistake up.
LONE = "m.b.deactivate(); "
CRISP = "del m.a, m.b; "
SOFT = "m.s = FuzzyConstraint(expr=about * x <= 8, tolerance=2); "
FUZZY = "m.c = Constraint(expr=about * x <= 8); "
SUM = CRISP + "m.o = Objective(expr=about * ratio + y / (x + 2)); "
SIGNED = "x.setlb(-5); " + FUZZY
MISS = CRISP + "m.o = Objective(expr=abs(ratio - 0.3)); solve(m)"
SEVEN = "m.o = Objective(range(5), rule=lambda m, k: x + k * y); f = pareto_front(m, 2); "
FRONT = "f = pareto_front(m, 3); "
SHARE = CRISP + "m.o = FractionalObjective(expr=ratio, sense=maximize); "
PARAM = "m.p = FuzzyParam"

#: The mistake, words of the advice, and the advised step.
MISPLACED = [
    ("solve(m, Cut(0.5))", "coefficients=Cut(alpha=0.5", "solve(m, coefficients=Cut(0.5))"),
    ("solve(m, Split)", "coefficients=Split()", "solve(m, coefficients=Split())"),
    ("solve(m, Chance)", "coefficients=Chance(0.9)", "solve(m, coefficients=Chance(0.9))"),
    ("solve(m, {'a': Split()})", "coefficients={'a'", "solve(m, coefficients={'a': Split()})"),
    ("solve(m, 'mode')", "coefficients=Rank('mode')", "solve(m, coefficients=Rank('mode'))"),
    ("solve(m, coefficients='mode')", "=Rank('mode')", "solve(m, coefficients=Rank('mode'))"),
    ("solve(m, coefficients=Leximin())", "method=Leximin()", "solve(m, method=Leximin())"),
    ("solve(m, coefficients='additive')", "method='additive'", "solve(m, method='additive')"),
    ("solve(m, solver=Leximin())", "method=Leximin()", "solve(m, method=Leximin())"),
    ("solve(m, solver=Split())", "coefficients=Split()", "solve(m, coefficients=Split())"),
    ("solve(m, 'highs')", "solver=", "solve(m, solver='highs')"),
    ("solve(m, MaxMin)", "an instance such as MaxMin()", "solve(m, MaxMin())"),
    ("solve(m, coefficients=Rank)", "Use Rank()", "solve(m, coefficients=Rank())"),
    ("Rank(Split())", "coefficients=Split()", "solve(m, coefficients=Split())"),
    ("pareto_front(m, Split())", "coefficients=", "pareto_front(m, 2, coefficients=Split())"),
    ("pareto_front(m, Leximin())", "ff.solve as method=", "solve(m, method=Leximin())"),
    ("payoff_table(m, Split())", "coefficients=", "payoff_table(m, coefficients=Split())"),
    ("optimal_range(m, Cut())", "ff.solve as coefficients=", "solve(m, coefficients=Cut())"),
]
CALLS = [
    (SOFT + "solve(m); fuzzy_value(m.s)", "s.declared.args", "fuzzy_value(m.s.declared.args[0])"),
    (SOFT + "solve(m); fuzzy_value(m.s.declared)", ".args", "fuzzy_value(m.s.declared.args[0])"),
    ("solve(m); fuzzy_value(m.room)", "room.body", "fuzzy_value(m.room.body)"),
    ("m.v = Var([1], initialize=1); fuzzy_value(m.v)", "Index an", "fuzzy_value(m.v[1])"),
    ("fuzzy_value(m.a)", "Solve the model first", "solve(m); fuzzy_value(m.a)"),
    ("check(m)", "every variable a value", "x.value = y.value = 1; check(m)"),
    ("solve(m, Dinkelbach())", "leave one objective", LONE + "solve(m, Dinkelbach())"),
    (LONE + SOFT + "solve(m, Dinkelbach())", "without soft", "del m.s; solve(m, Dinkelbach())"),
    (CRISP + SOFT + "solve(m, Dinkelbach())", "Use MaxMin().", "solve(m, MaxMin())"),
    (
        "m.a.weight = m.b.weight = 0; solve(m, Additive())",
        "positive weight",
        "m.a.weight = 1; solve(m, Additive())",
    ),
    ("solve(m, Lexicographic({'z': 1}))", "such as 'a'", "solve(m, Lexicographic({'a': 1}))"),
    ("GoalProgramming('l1')", "'max'", "solve(m, GoalProgramming('max'))"),
    ("solve(m, mip_gap=5)", "such as 0.01", "solve(m, mip_gap=0.01)"),
    (
        "SolverFactory('fuzzyfrac').solve(m, bar=1)",
        "those of ff.solve",
        "SolverFactory('fuzzyfrac').solve(m, method=None, solver='highs', coefficients=None, "
        "time_limit=9, options={}, tee=False, mip_gap=0, warmstart=False, progress=False)",
    ),
    ("optimal_range(m)", "Keep just one", LONE + "optimal_range(m, [0])"),
    (
        CRISP + SOFT + "optimal_range(m)",
        "Add or activate",
        "m.o = Objective(expr=x); optimal_range(m, [0])",
    ),
    (LONE + "optimal_range(m, coefficients=Cut())", "coefficients= out", "optimal_range(m, [0])"),
    (
        CRISP + SOFT + "payoff_table(m)",
        "Add or activate",
        "m.o = Objective(expr=x); payoff_table(m)",
    ),
]
FRONTS = [
    (LONE + "pareto_front(m)", "Use ff.solve", "solve(m)"),
    (
        SOFT + "pareto_front(m, levels=3)",
        "{'satisfaction': [0.5, 1]}",
        "pareto_front(m, levels={'satisfaction': [0.5, 1]})",
    ),
    (
        "pareto_front(m, 'all', levels={'b': [1]})",
        "Leave points out",
        "pareto_front(m, levels={'b': [1]})",
    ),
    (
        "pareto_front(m, primary='b', levels={'b': [1]})",
        "primary='a'",
        "pareto_front(m, primary='a', levels={'b': [1]})",
    ),
    (
        "pareto_front(m, levels={'a': [1], 'b': [1]})",
        "'a' has levels. Remove",
        "pareto_front(m, levels={'b': [1]})",
    ),
    (
        "m.o = Objective(expr=ratio); pareto_front(m, 'all')",
        "number of points",
        "pareto_front(m, 2)",
    ),
    ("pareto_front(m, 10**9)", "Ask for at most", "pareto_front(m, 2)"),
    (FRONT + "f.compromise('fair')", "'closest'", "f.compromise('closest')"),
    (FRONT + "f.plot(kind='space')", "kind='pairs'", "f.plot(kind='pairs')"),
    (SEVEN + "f.plot(kind='pairs')", "Use kind='parallel'.", "f.plot(kind='parallel')"),
]
MODELS = [
    (
        MISS,
        "FuzzyConstraint(expr=x/(x + y + 1) - 0.3 == 0",
        "del m.o; m.s = FuzzyConstraint(expr=ratio - 0.3 == 0, tolerance=1); "
        "assert solve(m).value > 0.999",
    ),
    (
        "m.c = Constraint(expr=abs(ratio - 0.3) <= 0.1); solve(m)",
        "Constraint(expr=(-d,",
        "m.c.set_value((-0.1, ratio - 0.3, 0.1)); solve(m)",
    ),
    (
        CRISP + "m.o = Objective(expr=Max((ratio, 1 / (x + 1)))); solve(m)",
        "same target and limit",
        "del m.o; "
        "m.g = FuzzyObjective([0, 1], rule=lambda m, k: [ratio, 1 / (x + 1)][k], target=0, "
        "limit=1); solve(m, MaxMin())",
    ),
    (
        "m.o = Objective(expr=abs(x - 3)); solve(m)",
        "t >= x - 3 and t >= -(x - 3)",
        "m.t = Var(bounds=(0, 9)); m.o.expr = m.t; "
        "m.c = Constraint([1, -1], rule=lambda m, k: m.t >= k * (x - 3)); solve(m)",
    ),
    (
        "m.o = Objective(expr=abs(x * y)); solve(m)",
        "as a linear expression",
        "m.o.expr = x; solve(m)",
    ),
    (
        CRISP + "m.o = Objective(expr=y); m.c = Constraint(expr=ratio <= y); solve(m)",
        "FractionalObjective(expr=ratio)",
        "del m.o, m.c; m.o = FractionalObjective(expr=ratio); solve(m)",
    ),
    (SUM + "solve(m, MaxMin())", "WeightedSum()", "solve(m, WeightedSum())"),
    (SUM + "solve(m, coefficients=Split())", "Use Cut()", "solve(m, coefficients=Cut())"),
    (
        SIGNED + "solve(m, coefficients=Split())",
        "Bound it at zero",
        "x.setlb(0); solve(m, coefficients=Split())",
    ),
    (SIGNED + "solve(m, coefficients=Split())", "use Rank()", "solve(m, coefficients=Rank())"),
    (
        SIGNED + "x.setlb(None); solve(m, coefficients=Split())",
        "default case",
        "solve(m, coefficients=Cut())",
    ),
    (
        "m.c = Constraint(expr=exp(about) * x <= 8); solve(m, coefficients=Cut())",
        "coefficients=Rank()",
        "solve(m, coefficients=Rank())",
    ),
    (SOFT + "m.s.tolerance = float('inf'); solve(m)", "WeightedSum()", "solve(m, WeightedSum())"),
    ("m.o = Objective(expr=x / (y - 1)); solve(m)", "one side of zero", "y.setlb(2); solve(m)"),
    (
        "solve(m, coefficients={'z': Cut()})",
        "None for all others",
        "solve(m, coefficients={None: Cut()})",
    ),
    (CRISP + "solve(m)", "Add or activate", SOFT + "solve(m)"),
    (SHARE + "m.o.expr", "'fuzzyfrac.charnes_cooper'", "apply('charnes_cooper')"),
    (SHARE + "m.p = Objective(expr=x); m.o.expr", "'fuzzyfrac.max_min'", "apply('max_min')"),
    (
        SHARE + SOFT + "m.o.expr",
        "'fuzzyfrac.max_min') first, after 'fuzzyfrac.rank'",
        "apply('rank'); apply('max_min')",
    ),
    (SOFT + "m.s.body", ".declared", "m.s.declared"),
]
DECLARATIONS = [
    (
        "m.s = FuzzyConstraint(expr=x <= 1)",
        "(below, above) pair",
        "m.s = FuzzyConstraint(expr=x <= 1, tolerance=(0, 1))",
    ),
    (
        "m.s = FuzzyConstraint(expr=x <= y, tolerance=(0, 1)); solve(m)",
        "as one number",
        "m.s.tolerance = 1; solve(m)",
    ),
    ("m.a.target = -1; solve(m)", "or the sense", "m.a.sense = minimize; solve(m)"),
    (
        "m.a.target = about; solve(m)",
        "a Param that has a value",
        "m.p = Param(initialize=2, mutable=True); m.a.target = m.p; solve(m)",
    ),
    ("m.a.membership = Linear; solve(m)", "Use Linear()", "m.a.membership = Linear(); solve(m)"),
    ("Exponential(0)", "use Linear()", "m.a.membership = Linear(); solve(m)"),
    (PARAM + "([1, 2], initialize={1: 3}); m.p[2]", "a default", "m.p.set_default(1); m.p[2]"),
    (
        PARAM + "([1, 2], initialize=[1, 2, 3])",
        "or a tuple",
        PARAM + "([1, 2], initialize=(1, 2, 3))",
    ),
    (PARAM + "(initialize=frame)", "frame.loc[label]", PARAM + "(initialize=frame.loc[0])"),
    (
        PARAM + "(initialize=3, columns=['low', 'high'])",
        "leave columns= out",
        PARAM + "(initialize=3)",
    ),
    (
        PARAM + "(initialize='ten')",
        "'11 +/- 1'",
        PARAM + "(range(4), initialize=['10', '10-12', '11 +/- 1', '(9, 10, 12)'])",
    ),
    (
        PARAM + "(initialize='1.000,5', decimal=',')",
        "thousands='.'",
        PARAM + "(initialize='1.000,5', decimal=',', thousands='.')",
    ),
]


@pytest.fixture
def names():
    """What the statements can use: both libraries, and a model with two goals."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.y = pyo.Var(bounds=(0, 10))
    m.room = pyo.Constraint(expr=m.x + m.y <= 10)
    m.a = ff.FuzzyObjective(expr=m.x, sense=pyo.maximize, target=10, limit=0)
    m.b = ff.FuzzyObjective(expr=m.y, sense=pyo.maximize, target=10, limit=0)

    def solve(*args, **kwargs):
        result = ff.solve(*args, **kwargs)
        assert result.status == "optimal", result.message
        return result

    yield (
        vars(pyo)
        | vars(ff)
        | {
            "m": m,
            "x": m.x,
            "y": m.y,
            "ratio": m.x / (m.x + m.y + 1),
            "about": ff.Triangular(1, 2, 3),
            "frame": pd.DataFrame({"low": [1, 2], "high": [3, 4]}),
            "Max": MaxExpression,
            "solve": solve,
            "apply": lambda name: pyo.TransformationFactory(f"fuzzyfrac.{name}").apply_to(m),
        }
    )
    pyplot.close("all")


@pytest.mark.parametrize(
    ("mistake", "words", "step"), MISPLACED + CALLS + FRONTS + MODELS + DECLARATIONS
)
def test_the_advised_step_works(mistake, words, step, names):
    with pytest.raises(ff.ModelError, match=re.escape(words)):
        exec(mistake, names)
    exec(step, names)


@pytest.mark.parametrize("given", [ff.Cut(), {"c": ff.Cut(), "room": ff.Split()}])
def test_the_advice_for_a_fuzzy_equality_can_be_pasted(given, names):
    m = names["m"]
    m.c = pyo.Constraint(expr=names["about"] * m.x == 8)
    advised = re.search(r"coefficients=\{.*\}", ff.solve(m, coefficients=given).message)
    exec(f"solve(m, {advised[0]})", names)
