"""The documents' examples run, and their links lead somewhere."""

import os
import re

import pytest
import yaml
from helpers import BIN, ROOT, run

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *ROOT.glob("docs/*.md")]


def blocks(page):
    return re.findall(
        r"^```(\w+)(?: title=(\S+))?\n(.*?)^```", page.read_text("utf-8"), re.M | re.S
    )


@pytest.mark.slow
def test_the_tutorial(tmp_path, monkeypatch):
    names = {}
    for language, title, code in blocks(ROOT / "docs/tutorial.md"):
        folder = tmp_path / "study" if (tmp_path / "study").exists() else tmp_path
        monkeypatch.chdir(folder)
        if title:
            (folder / title).write_text(code, "utf-8")
        elif language == "sh":
            run(["sh", "-e", "-c", code], folder, PATH=f"{BIN}:{os.environ['PATH']}")
        else:
            exec(code, names)
    assert names["livetime_days"] == pytest.approx(151.25)
    # 5.46e6 × 594e-46 × 3.34e32 × 86400 is 9.4. Oscillation leaves 46 %, and the threshold 40 %.
    assert names["events_per_day"] == pytest.approx(9.4 * 0.46 * 0.40, rel=0.1)
    assert names["asymmetries"] == sorted(names["asymmetries"], reverse=True)
    noon, midnight = names["pee"].values
    assert 0.3 < noon < midnight < 0.36
    assert names["fit"]["p_value"] > 0.1
    assert names["boron"]["flux_cm2_s"] == pytest.approx(5.25e6, abs=0.2e6)  # SNO's
    assert (tmp_path / "study/runs/fit/results/figures/fit_data.png").exists()
    assert names["minuit"].valid
    # Super-K's fit to all solar data has 0.306 ± 0.013, and 6.10 +0.95 −0.81.
    assert names["minuit"].values["sin2_theta12"] == pytest.approx(0.306, abs=0.013)
    assert names["minuit"].values["dm2_21"] == pytest.approx(6.1e-5, abs=0.81e-5)
    # The chain's 4000 or so independent points fix a width to about 1 %.
    joint, chain = names["joint"].fit(), names["chain"]
    for name, samples in zip(("sin2_theta12", "dm2_21"), chain.T, strict=True):
        error = (joint[f"{name}_minus"] + joint[f"{name}_plus"]).item() / 2
        assert samples.mean() == pytest.approx(joint[name].item(), abs=0.2 * error)
        assert samples.std() == pytest.approx(error, rel=0.08)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_citation_file_names_this_version():
    from solarnu import __version__

    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == __version__


def test_the_modules_that_the_architecture_names_exist():
    text = (ROOT / "docs/architecture.md").read_text("utf-8")
    files = [
        path.as_posix()
        for folder in ("src", "tests", "tools")
        for path in (ROOT / folder).rglob("*.py")
    ]
    named = set(re.findall(r"`([\w/]+\.py)`", text))
    assert len(named) > 20
    assert [name for name in named if not any(file.endswith(f"/{name}") for file in files)] == []
