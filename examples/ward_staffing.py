"""An AbstractModel for the pyomo command. From this folder, run:

pyomo solve --solver=fuzzyfrac --solver-options="solver=glpk" ward_staffing.py ward_staffing.dat
"""

import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff

model = pyo.AbstractModel()
model.wards = pyo.Set()
model.patients_per_nurse = ff.FuzzyParam(model.wards)
model.wage = pyo.Param(model.wards)
model.fewest = pyo.Param(model.wards)
model.most = pyo.Param(model.wards)
model.budget = pyo.Param()
model.support_staff = pyo.Param()

model.nurses = pyo.Var(
    model.wards, domain=pyo.Integers, bounds=lambda m, w: (m.fewest[w], m.most[w])
)


@model.Expression()
def treated(m):
    return sum(m.patients_per_nurse[w] * m.nurses[w] for w in m.wards)


@model.FuzzyConstraint(tolerance=lambda m: 0.1 * m.budget)
def payroll(m):
    return sum(m.wage[w] * m.nurses[w] for w in m.wards) <= m.budget


@model.FractionalObjective(sense=pyo.maximize)
def patients_per_employee(m):
    return m.treated / (sum(m.nurses.values()) + m.support_staff)


@model.FuzzyObjective(sense=pyo.maximize, target=330, limit=270)
def patients(m):
    return m.treated
