import inspect
import pydoc
import re

import pytest

import pyomo_fuzzyfrac as ff
from tests.support.documents import ROOT


@pytest.mark.parametrize(
    "name", ["FuzzyParam", "FractionalObjective", "FuzzyObjective", "FuzzyConstraint"]
)
def test_a_component_shows_the_keywords_of_the_reference(name):
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    listed = re.findall(r"`(\w+)", re.search(rf"\| `{name}` \|(.*?)\|", reference)[1])
    component = getattr(ff, name)
    assert set(listed) <= set(inspect.signature(component).parameters)
    heading = pydoc.plain(pydoc.render_doc(component)).split("Method resolution order")[0]
    assert all(f"{keyword}: " in heading for keyword in listed)


def test_help_of_solve_names_every_treatment():
    treatments = ("Rank", "Split", "Cut", "ExpectedInterval", "Chance")
    assert all(f"{name}(" in ff.solve.__doc__ for name in treatments)
