"""Counts wrong answers on random ratios, against enumeration in exact arithmetic."""

import logging
import os
import random
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pyomo_fuzzyfrac as ff
from tests.support import enumeration, judging

CASES = 3000
#: How many models in mixed units each route gets. The slow ones get fewer.
MODELS = dict.fromkeys(judging.ROUTES, 270) | {"sampled_front": 80, "complete_front": 80}
MODELS |= {r: 680 for r in MODELS if r.startswith(("fuzzyfrac", "dinkel", "charnes", "check"))}
SOLVERS = ("highs", "glpk", "cbc")
ROUTES = ("dinkelbach", "charnes_cooper", "transformation")


def judge(case, answer, solver, route):
    try:
        if route == "transformation":
            fault = enumeration.fault_in_transformation(case, answer, solver)
        else:
            fault = enumeration.fault_in_solve(case, answer, method=route, solver=solver)
    except ff.FuzzyFracError as error:
        # For a model without an optimum, a refusal is the transformation's right answer.
        is_right = route == "transformation" and answer[0] != "optimal"
        return ("right", None) if is_right else ("refused", str(error))
    return "wrong" if fault else "right", fault


def run_case(seed):
    logging.getLogger("pyomo").setLevel(logging.ERROR)
    case = enumeration.random_case(random.Random(seed))
    answer = enumeration.expected(case)
    return answer[0], {(r, s): judge(case, answer, s, r) for r in ROUTES for s in SOLVERS}


def one_ratio():
    kinds, verdicts = Counter(), Counter()
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for seed, (kind, judged) in enumerate(pool.map(run_case, range(CASES), chunksize=20)):
            kinds[kind] += 1
            for (route, solver), (verdict, fault) in judged.items():
                verdicts[route, solver, verdict] += 1
                if verdict == "wrong" or (fault and route != "transformation"):
                    print(f"  seed {seed}, {route} on {solver}: {fault}", flush=True)
    print(f"  {CASES} cases: {dict(kinds)}")
    for route in ROUTES:
        for solver in SOLVERS:
            tally = (f"{verdicts[route, solver, v]:5} {v}" for v in ("right", "refused", "wrong"))
            print(f"  {route:<15}{solver:<6}{', '.join(tally)}")
    return not any(verdict == "wrong" for _, _, verdict in +verdicts)


def run_mixed(seed):
    return judging.verdicts(seed, [route for route, count in MODELS.items() if seed < count])


def mixed_units():
    """Every route on every solver, over goals that each have a unit of their own."""
    tally = {route: Counter() for route in judging.ROUTES}
    seeds = range(*map(int, os.environ.get("FUZZYFRAC_SEEDS", "0:680").split(":")))
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for seed, judged in zip(seeds, pool.map(run_mixed, seeds)):
            for (route, solver), (verdict, why) in judged.items():
                tally[route][verdict] += 1
                if verdict != "right":
                    print(f"  seed {seed}, {route} on {solver}: {verdict}, {why[:80]}", flush=True)
    tally["all"] = sum(tally.values(), Counter())
    for route, counts in tally.items():
        print(f"  {route:<30}{counts.total():6} runs: {dict(counts)}")
    return not any(tally["all"][verdict] for verdict in ("wrong", "error", "endless"))


JOBS = {"wrong_answers": lambda: all([one_ratio(), mixed_units()]), "mixed_units": mixed_units}
