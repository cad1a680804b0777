"""The conda environments list what pyproject.toml does. test_deployment.py builds one."""

import re
import tomllib

import pytest
import yaml
from helpers import ROOT

#: Jobs run inside the environments. These serve the process that starts them.
OUTSIDE = {"snakemake", "snakemake-executor-plugin-slurm", "tqdm"}


def bounds(requirements):
    found = (re.fullmatch(r"([\w-]+?)(?:-base)?(?:\[\w+\])? ?([<>=].*)?", r) for r in requirements)
    return {match[1].lower(): match[2] for match in found}


@pytest.mark.parametrize("name", ["cpu", "gpu"])
def test_an_environment_has_the_projects_dependencies(name):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = {k: v for k, v in bounds(project["dependencies"]).items() if k not in OUTSIDE}
    wanted["python"] = project["requires-python"].replace(">=", "=")
    wanted |= bounds(project["optional-dependencies"]["root"])
    if name == "gpu":
        cupy = bounds(project["optional-dependencies"]["cuda12"])["cupy-cuda12x"]
        wanted |= {"cupy": cupy, "cuda-version": "=12"}
    listed = yaml.safe_load((ROOT / f"envs/{name}.yaml").read_text())["dependencies"]
    *from_conda, from_pip = listed
    assert bounds(from_conda + from_pip["pip"]) == wanted
