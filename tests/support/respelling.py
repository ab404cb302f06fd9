"""Other ways to write a problem down, none of which can change its answer.

Each returns a few words on what it did, or nothing if the problem has no place for it.
"""

import math
from dataclasses import replace

from tests.support.arrays import BINARY, Column, Region, Row
from tests.support.spelling import Spelling


def closed(item, far):
    """A column or row whose open sides are far away instead."""
    low, high = (
        end if math.isfinite(end) else math.copysign(far, end) for end in (item.low, item.high)
    )
    return replace(item, low=low, high=high)


def open_ended(items):
    return [i for i, item in enumerate(items) if math.isinf(item.high - item.low)]


def big_m(s):
    far = s.far(s.rng.randint(6, 15))
    for i, row in enumerate(s.rows):
        if row.switch is not None:
            s.set_big_m(i, max(far, abs(row.terms[row.switch])))
    return s.big_ms and f"big M {far:g}"


def idle_ranges(s):
    chosen = s.some(open_ended(s.rows))
    reach = (abs(Region(s.columns, s.rows).matrix) @ s.sizes).max()
    far = s.far(s.rng.randint(6, 15), reach)
    chosen = [i for i in chosen if i not in s.big_ms]  # A big M can reach any limit.
    for i in chosen:
        s.rows[i] = closed(s.rows[i], far)
    return chosen and f"idle ranges {far:g}"


def idle_rows(s):
    far, columns = s.far(s.rng.randint(6, 15)), range(len(s.sizes))
    if s.rng.random() < 0.5:
        s.rows += [Row({j: 1.0}, high=far) for j in s.some(open_ended(s.columns) or columns)]
        return f"idle rows {far:g}"
    for _ in range(s.rng.randint(1, 4)):
        s.rows.append(Row({j: s.rng.randint(1, 9) / 4 for j in s.some(columns, 12)}, high=far))
    return f"idle sums {far:g}"


def idle_bounds(s):
    far, chosen = s.far(s.rng.randint(6, 15)), s.some(open_ended(s.columns))
    for j in chosen:
        s.columns[j] = closed(s.columns[j], far)
    return chosen and f"idle bounds {far:g}"


def free_switches(s):
    far = s.far(s.rng.randint(6, 15))
    for j in s.some(s.continuous() or range(len(s.sizes)), 6):
        on = len(s.columns)
        s.columns.append(BINARY)
        s.rows.append(Row({j: 1.0, on: -s.far()}, high=0.0, switch=on))
        s.set_big_m(len(s.rows) - 1, far)
    return f"free switches {far:g}"


def repeated_rows(s):
    for i in s.some(range(len(s.rows)), 40):
        if i in s.big_ms:
            s.big_ms[len(s.rows)] = s.big_ms[i]
        s.rows.append(s.rows[i])
    return "repeated rows"


def shifted(s):
    """By about the variable's own size. Much more would round the goals' digits away."""
    for j in s.some(s.continuous()):
        shift = s.rng.choice([-3, -1, 1, 2]) * float(
            f"{s.sizes[j] if s.sizes[j] > 1e-3 else 1:.1g}"
        )
        x = s.plans[0]
        weights = ((abs(g.less(g.value(x))[j]) / g.divisor(x), g.size(x)) for g in s.goals)
        if all(weight * abs(shift) <= 3 * size for weight, size in weights):
            s.shifts[j] = shift
    return s.shifts and "shifted"


def true_size(s):
    """Every quantity, and the money too, really is that large or small."""
    size, continuous = s.rng.choice([1e-6, 1e9]), set(s.continuous())
    if not continuous:
        return None
    s.units, s.worth = dict.fromkeys(continuous, size), size
    s.row_units = {i: size for i, row in enumerate(s.rows) if continuous & row.terms.keys()}
    return f"true size {size:g}"


def rescale(s, units, chosen):
    most = s.rng.choice([2, 4, 6])
    for place in chosen:
        units[place] = units.get(place, 1) * 10.0 ** s.rng.randint(-most, most)
    return chosen and f"units to 1e±{most}"


def column_units(s):
    done = rescale(s, s.units, s.some(s.continuous()))
    return done and f"column {done}"


def row_units(s):
    return f"row {rescale(s, s.row_units, s.some(range(len(s.rows))))}"


def sector(s):
    """Two plants, a stock and a market, which share no row and no goal with the rest."""
    size = 10.0 ** s.rng.choice([-6, -3, 3, 6, 9])
    old, new, stock, sold = added = range(len(s.columns), len(s.columns) + 4)
    s.columns += [Column(0.0, 4.0), Column(), Column(), Column(s.rng.randint(5, 9), 12.0)]
    s.units |= dict.fromkeys(added, size)
    for row in (
        Row({old: 1.0, new: 0.9, stock: -1.0, sold: -1.0}, 0.0, 0.0),
        Row({old: 2.0, new: 3.0}, high=50.0),
        Row({stock: 1.0, sold: -0.1}, low=0.0),
    ):
        s.row_units[len(s.rows)] = size
        s.rows.append(row)
    return f"sector {size:g}"


def shuffled(s):
    s.is_shuffled = True
    return "shuffled"


#: With how often each is drawn. They are applied in this order, so that none undoes another.
RESPELLINGS = {
    big_m: 8,
    idle_ranges: 2,
    idle_rows: 3,
    idle_bounds: 3,
    shifted: 2,
    free_switches: 2,
    repeated_rows: 1,
    true_size: 2,
    column_units: 2,
    row_units: 2,
    sector: 2,
    shuffled: 1,
}


def respelled(region, goals, plans, rng):
    """One respelling or several. `plans` are those that the answer rests on."""
    while True:
        s = Spelling(region, goals, plans, rng)
        drawn = rng.choices([*RESPELLINGS], RESPELLINGS.values(), k=rng.choice([1, 1, 2, 3, 4, 6]))
        s.notes = [note for each in RESPELLINGS if each in drawn and (note := each(s))]
        if s.notes:
            return s
