"""Run the benchmarks: python -m benchmarks [name ...]. Exits with 1 if any answers disagree."""

import argparse
import platform
import sys
from importlib.metadata import version

from benchmarks import (
    growth,
    real_shapes,
    releases,
    risks,
    same_answer,
    searches,
    speed,
    sweeps,
    wrong_answers,
)

MODULES = real_shapes, searches, sweeps, risks, speed, growth, releases, wrong_answers, same_answer
JOBS = {name: job for module in MODULES for name, job in module.JOBS.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join(JOBS)} (default: all)")
    names = parser.parse_args().names or [name for name in JOBS if name != "mixed_units"]
    if set(names) - set(JOBS):
        parser.error(f"unknown benchmark; choose from {', '.join(JOBS)}")
    packages = ", ".join(f"{name} {version(name)}" for name in ("pyomo", "highspy", "numpy"))
    print(f"Python {platform.python_version()}, {packages}")
    disagreements = []
    for name in names:
        print(f"\n== {name} ==", flush=True)
        if not JOBS[name]():
            disagreements.append(name)
            print("  THE ANSWERS DISAGREE")
    return 1 if disagreements else 0


if __name__ == "__main__":
    sys.exit(main())
