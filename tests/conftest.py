import os

import matplotlib
import pyomo.environ as pyo
import pytest
from hypothesis import settings

from tests.support.datasets import data_folder

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def skip(reason):
    """Skip, unless this run must leave nothing out."""
    if os.environ.get("FUZZYFRAC_NO_SKIPS"):
        pytest.fail(f"{reason}, and FUZZYFRAC_NO_SKIPS is set")
    pytest.skip(reason)


def installed(name):
    if not pyo.SolverFactory(name).available(exception_flag=False):
        skip(f"the solver {name} is not installed")
    return name


@pytest.fixture(scope="session", params=["highs", "glpk", "cbc"])
def solver(request):
    return installed(request.param)


@pytest.fixture(scope="session")
def glpk():
    return installed("glpk")


@pytest.fixture(scope="session")
def cbc():
    return installed("cbc")


@pytest.fixture(scope="session")
def data():
    if data_folder() is None:
        skip("FUZZYFRAC_DATA does not name the folder of public data sets")
