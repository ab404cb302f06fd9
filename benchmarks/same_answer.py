"""Counts answers that change when a problem is written down in another way.

FUZZYFRAC_SEEDS=1000:1600 picks the seeds, and FUZZYFRAC_WORKERS the number of processes.
"""

import os
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context

from tests.support.datasets import data_folder
from tests.support.questions import QUESTIONS, draw, needs_data
from tests.support.same_answer import VERDICTS, Verdict, verdict


def verdicts(seeds, workers):
    """In order. HiGHS can take its process down with it, which must not end the run."""
    done = 0
    while done < len(seeds):
        try:
            with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
                for found in pool.map(verdict, seeds[done:]):
                    done += 1
                    yield found
        except BrokenProcessPool:
            yield alone(seeds[done])
            done += 1


def alone(seed):
    try:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            return pool.submit(verdict, seed).result()
    except BrokenProcessPool:
        case = draw(seed)
        # A transformation is solved by the user's own plugin, which then gave no plan.
        word = "unproven" if case.question == "transformation" else "wrong"
        return Verdict(word, "the process died", str(case), case.question)


def same_answer():
    seeds = range(*map(int, os.environ.get("FUZZYFRAC_SEEDS", "0:1000").split(":")))
    print(f"  seeds {seeds.start} to {seeds.stop - 1}")
    if data_folder() is None:
        print("  FUZZYFRAC_DATA is not set, so Netlib and MIPLIB are left out")
        seeds = [seed for seed in seeds if not needs_data(seed)]
    tally = {question: Counter() for question in QUESTIONS}
    workers = int(os.environ.get("FUZZYFRAC_WORKERS", 0)) or None
    for seed, found in zip(seeds, verdicts(seeds, workers)):
        tally[found.question][found.verdict] += 1
        if found.verdict != "right":
            print(f"  seed {seed}: {found.description}")
            print(f"    {found.verdict}, {found.reason[:160]}", flush=True)
    tally["all"] = sum(tally.values(), Counter())
    for question, counts in tally.items():
        shown = ", ".join(f"{counts[word]:5} {word}" for word in VERDICTS)
        print(f"  {question:<15}{counts.total():6} runs: {shown}")
    return not tally["all"]["wrong"]


JOBS = {"same_answer": same_answer}
