"""Every tolerance of the package. `scripts/check_literals` keeps others from appearing elsewhere.

A *share* is measured against the terms that the same expression has at the same plan. So no
precision depends on another goal, on a weight, on a range, or on a term that is zero in the plan.
"""

# The six that the others derive from.

#: Share. What floating point may lose in a long sum, with room to spare. Integer plans are judged
#: to this, so a cent in 1e8 counts, and so does 0.1 beside 1e10.
ROUNDING = 1e-13
#: Share. The error of a continuous value that a solver returns, once it is polished.
NOISE = 1e-9
#: Share. The solvers' own feasibility tolerance: the violation that a continuous plan may have,
#: and so the least gain that tells two of them apart.
FEASIBLE = 1e-7
#: Share. The slack for a plan from outside, which may have been printed with seven digits.
ROUNDED = 1e-6
#: Factor. A step in size that every solver takes in its stride: a thousand times their loosest
#: integer tolerance is still far from a whole unit.
STRIDE = 1e3
#: In the user's units. A bound or right-hand side that means "none", as it does to the solvers.
INFINITE = 1e20

# Derived.

#: Share. A few units in the last place of one float.
LAST_PLACE = ROUNDING / 100
#: Share. The error of a solver that prints eight digits.
PRINTED = FEASIBLE / 2
#: Share. No solver's tolerance is wider, so a larger error is a wrong answer and no rounding.
LOOSEST = round(STRIDE * FEASIBLE, 12)
#: Share of a typical term. A denominator below it counts as zero.
VANISHING = 10 * NOISE
#: Factor. The widest spread of one row's terms that a solver's tolerances leave intact.
RESOLVED = STRIDE**2
#: Factor. The widest spread of one row's terms that the solvers read without dropping any.
WIDEST_ROW = STRIDE / ROUNDING
#: Degree. How close a search for the least degree comes.
DEGREE = NOISE
#: Degree, or share of the value. The default gap of a global search, as MILP solvers have it.
GLOBAL_GAP = LOOSEST
#: In the user's units. A value this small may be what rounding left of a zero, as in sin(π).
SPECK = ROUNDING
#: Factor. A limit this many times a variable's typical size is too far out to show to a solver.
HORIZON = RESOLVED
#: Factor. From this many times its row's other terms, integer tolerances leak through an M.
BIG_M = 10 * STRIDE
#: Factor. From this many times, they let the whole of those terms through.
UNUSABLE_M = 10 * RESOLVED
#: In any unit. Stands in for a size of zero that is divided by.
TINY = 1e-300
