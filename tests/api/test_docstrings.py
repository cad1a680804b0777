"""Each public name explains itself to `help`, with an example that runs."""

import doctest
import inspect
import re

import pytest

import solarnu
from solarnu.inference.likelihood.catalogue import PUBLISHED
from solarnu.pipeline.config.fit import Fit

NAMED = {name: getattr(solarnu, name) for name in solarnu.__all__}
METHODS = {
    f"{owner.__name__}.{name}": method
    for owner in (solarnu.Model, solarnu.Likelihood, solarnu.Reweighter)
    for name, method in vars(owner).items()
    if callable(method) and (name == "__call__" or not name.startswith("_"))
}
PUBLIC = NAMED | METHODS


@pytest.mark.parametrize("name", [name for name in PUBLIC if name != "InputError"])
def test_each_parameter_and_the_result_are_described(name):
    text = inspect.getdoc(PUBLIC[name])
    taken = (
        solarnu.Site.model_fields if name == "Site" else inspect.signature(PUBLIC[name]).parameters
    )
    section = re.search(r"^Parameters\n-+\n(.*?)\n\w+\n---", text, re.M | re.S)
    described = re.findall(r"^\**(\w+)", section[1], re.M) if section else []
    assert described == [each for each in taken if each != "self"]
    assert inspect.isclass(PUBLIC[name]) or "\nReturns\n-------\n" in text


def test_the_signature_of_a_site_is_its_keys():
    solarnu.Site(latitude_deg=0, longitude_deg=0)
    assert str(inspect.signature(solarnu.Site)).startswith("(*, latitude_deg, longitude_deg, ")


def test_the_likelihood_and_the_schema_list_every_experiment():
    key = Fit.model_json_schema()["properties"]["experiments"]
    assert [name for name in PUBLISHED if f"`{name}`" not in key["description"]] == []
    assert [name for name in PUBLISHED if f"``{name}``" not in solarnu.Likelihood.__doc__] == []


@pytest.mark.slow
def test_the_examples():
    runner = doctest.DocTestRunner()
    for name, public in PUBLIC.items():
        example = doctest.DocTestParser().get_doctest(inspect.getdoc(public), {}, name, None, None)
        assert runner.run(example).attempted, f"{name} has no example"
    assert runner.failures == 0
