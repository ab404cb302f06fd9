"""Every tolerance of the package, and the questions that they answer.

`scripts/check_literals` keeps others from appearing elsewhere, also as a multiple of one of these.

A *share* is measured against the terms that the same expression has at the same plan. So no
precision depends on another goal, on a weight, on a range, or on a term that is zero in the plan.
"""

from typing import Any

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

# What floating point loses.

#: Share. A few units in the last place of one float.
LAST_PLACE = ROUNDING / 100
#: Share. What a handful of operations lose.
SHORT_SUM = 10 * LAST_PLACE
#: Share. A gain beyond this is more than the rounding of both values and of their difference.
REAL_GAIN = 3 * ROUNDING
#: Share. A gain that is still real where a solver delivers only half of it.
ASKED_GAIN = 2 * REAL_GAIN
#: Share. How far two long sums of the same terms may differ.
ACCUMULATED = 10 * ROUNDING
#: Share. A sum beyond this is surely not zero, and can be divided by.
CLEAR_OF_ZERO = 100 * ROUNDING
#: In the user's units. A value this small may be what rounding left of a zero, as in sin(π).
SPECK = ROUNDING
#: In any unit. Stands in for a size of zero that is divided by.
TINY = 1e-300

# What solvers lose.

#: Share. What polishing and sifting leave, so that it stays well within NOISE.
POLISHED = NOISE / 10
#: Share. A violation that every solver accepts.
UNNOTICED = FEASIBLE / 10
#: Share. How far two values may differ that are each within FEASIBLE of the truth.
TWO_PLANS = 2 * FEASIBLE
#: Share. The error of a solver that prints eight digits.
PRINTED = FEASIBLE / 2
#: Share. How far two values may differ that are each within ROUNDED of the truth.
TWO_ROUNDED = 2 * ROUNDED
#: In the solver's units. The usual integer tolerance, and the most that an outside plan may miss.
INTEGER = 10 * ROUNDED
#: In the solver's units. The finest integer tolerance at which the solvers are reliable.
FINE_INTEGER = 10 * NOISE
#: Share. No solver's tolerance is wider, so a larger error is a wrong answer and no rounding.
LOOSEST = round(STRIDE * FEASIBLE, 12)
#: Share of a bound. A plan that misses it by this much is wrong, however small the bound is.
NOTICEABLE = 100 * LOOSEST
#: Share of a typical term. A denominator below it counts as zero.
VANISHING = 10 * NOISE
#: Share of a typical term. Plans with a smaller denominator count as lying at its zero.
VANISHED = 2 * VANISHING
#: Factor. How many times its estimated noise a solver's value may be off.
MOST_NOISE = 100.0
#: Factor. How fast the slack of a held row grows: 0.01, 1 and 100 times its noise.
ROW_SLACK_GROWTH = MOST_NOISE
#: Factor. The same for a level on an asymptote. Its slack can hide a gain, so it grows slowly.
LEVEL_SLACK_GROWTH = 10.0
#: Factor. How much finer than the least gain that counts a MILP solver's claim is checked.
CLAIM_FINENESS = 5.0

# How close a search comes.

#: Degree. How close a search for the least degree comes.
DEGREE = NOISE
#: Degree. A step that misses its level by more has shown that level to be out of reach.
LEVEL_MISSED = DEGREE / 2
#: Degree. Bounds that are further apart leave a search for the least degree unfinished.
LEVEL_OPEN = 2 * DEGREE
#: Degree, or share of the value. A gap within this is closed.
CLOSED_GAP = 10 * NOISE
#: Degree, or share of the value. The default gap of a global search, as MILP solvers have it.
GLOBAL_GAP = LOOSEST
#: Degree. How far a sum that is held is lowered, so that the plan that reached it still does.
HELD_SUM = NOISE / 100
#: Degree. A plan that falls this far short of its relaxation is worth improving.
WORTH_CLIMBING = 100 * ACCUMULATED
#: Shares of a box. The neighbourhoods in which a global search sharpens its best plan.
NEIGHBOURHOODS = (100 * LOOSEST, 10 * LOOSEST, LOOSEST, LOOSEST / 10)
#: Degree. A surplus that every solver takes for negative, and that is still near zero.
UNREACHED = -LOOSEST / 2

# How far apart sizes may lie.

#: Factor. Around 1, the largest coefficient that a row of a query gets.
LARGEST_TERM = 10 * STRIDE
#: Factor. The widest spread of one row's terms that a solver's tolerances leave intact.
RESOLVED = STRIDE**2
#: Factor. A spread this close to RESOLVED is worth a second look.
WIDE = RESOLVED / 10
#: Factor. The widest spread of an objective's terms that GLPK still tells apart.
WIDEST_COSTS = 100 * RESOLVED
#: Count. The largest whole objective in which the solvers still tell neighbouring values apart.
MOST_VALUES = 8 * RESOLVED
#: Factor. The largest coefficient, whole or scaled up, that solvers take without complaint.
LARGEST_COEFFICIENT = STRIDE * RESOLVED
#: Factor. The widest spread of one row's terms that the solvers read without dropping any.
WIDEST_ROW = STRIDE / ROUNDING
#: Factor. A limit this many times a variable's typical size is too far out to show to a solver.
HORIZON = RESOLVED
#: Factor. The furthest limit that is shown, in the solver's units. It takes 1e20 for infinite.
FURTHEST = RESOLVED * HORIZON
#: Factor. Rounding a side that is this many times its row's terms exceeds a solver's tolerance.
FAR_SIDE = STRIDE * HORIZON
#: Factor. From this many times its row's other terms, integer tolerances leak through an M.
BIG_M = 10 * STRIDE
#: Factor. From this many times, they let the whole of those terms through.
UNUSABLE_M = 10 * RESOLVED
#: Factor. The least cost of a shortfall beside a variable's, above the solvers' dual tolerance.
SHORTFALL_COST = LOOSEST / ROUNDED
#: Factor. How much finer the terms of integers are judged than those of continuous variables.
INTEGER_SHARE = ROUNDING / FEASIBLE

# The questions. Each takes numbers or arrays.


def is_last_place(error: Any, size: Any) -> Any:
    """Whether a handful of operations on numbers of this size explain the error."""
    return abs(error) <= SHORT_SUM * abs(size)


def is_rounding(error: Any, size: Any = 1.0) -> Any:
    """Whether the rounding of long sums of this size explains the error."""
    return abs(error) <= ACCUMULATED * abs(size)


def is_tolerated(miss: Any, size: Any = 1.0) -> Any:
    """Whether a plan from outside may miss a value of this size by so much."""
    return miss <= INTEGER * size


def halfway(step: Any) -> Any:
    """The gain that tells a value from the next, a step higher, whichever way both are rounded."""
    return step / 2


def tie_room(resolution: Any) -> Any:
    """How far a row is loosened to keep every tie, and still refuse a miss of `resolution`."""
    return resolution / 10


def dwarfs(large: Any, small: Any) -> Any:
    """Whether one size exceeds another by more than a solver takes in its stride."""
    return large > STRIDE * small
