"""The manual's examples run, its links lead somewhere, and its generated tables are current."""

import os
import re

import pytest
import write_schema
import write_variables
import yaml
from helpers import BIN, ROOT, read_csv, run, small

from solarnu.cli import main
from solarnu.io.files import netcdf
from solarnu.pipeline.config.load import load
from solarnu.pipeline.config.schema import Config

PAGES = [ROOT / "README.md", *ROOT.glob("config/*.md"), *ROOT.glob("docs/*.md")]


def blocks(page):
    return re.findall(
        r"^```(\w+)(?: title=(\S+))?\n(.*?)^```", page.read_text("utf-8"), re.M | re.S
    )


def links(page):
    return re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))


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
    assert names["fit"]["p_value"] > 0.1
    assert names["boron"]["flux_cm2_s"] == pytest.approx(5.25e6, abs=0.2e6)  # SNO's
    assert (tmp_path / "study/runs/fit/results/figures/fit_data.png").exists()


@pytest.mark.slow
def test_the_python_guide():
    names = {}
    for _, _, code in blocks(ROOT / "docs/python.md"):
        exec(code, names)
    assert (names["grid"]["adn_osc_pct"].diff("dm2_21") < 0).all()
    noon, midnight = names["pee"].values
    assert 0.3 < noon < midnight < 0.36
    assert names["minuit"].valid
    # Super-K's fit to all solar data and KamLAND has 0.307 ± 0.012, and 7.50 +0.19 −0.18.
    assert names["minuit"].values["sin2_theta12"] == pytest.approx(0.307, abs=0.012)
    assert names["minuit"].values["dm2_21"] == pytest.approx(7.5e-5, abs=0.18e-5)
    # The chain's 4000 or so independent points fix a width to about 1 %.
    joint, chain = names["chi2"].fit(), names["chain"]
    for name, samples in zip(("sin2_theta12", "dm2_21"), chain.T, strict=True):
        error = (joint[f"{name}_minus"] + joint[f"{name}_plus"]).item() / 2
        assert samples.mean() == pytest.approx(joint[name].item(), abs=0.2 * error)
        assert samples.std() == pytest.approx(error, rel=0.08)


@pytest.mark.slow
def test_the_guide_to_your_own_simulation():
    names = {}
    for _, _, code in blocks(ROOT / "docs/simulation.md"):
        exec(code, names)
    noon, midnight, pp = names["sample"].pee
    assert 0.3 < noon < midnight < 0.4 < 0.5 < pp
    assert (names["sample"].weight > names["sample"].pee).all()  # the Sun is near in February
    assert (names["decayed"].active_share < 1).all()
    # 5.46e6 × 594e-46 × 7.5e33 × 86400 is 210. Oscillation leaves 46 %, and the threshold 30 %.
    assert names["events"].sizes["event"] / 365 == pytest.approx(210 * 0.46 * 0.3, rel=0.15)


@pytest.mark.slow
def test_the_guide_to_your_own_physics(tmp_path, monkeypatch):
    """Its run is made again after an edit of the model, and then after a mistake in it."""
    assert main(["init", str(tmp_path)]) == 0
    monkeypatch.chdir(tmp_path)
    coarse = small(
        compression={"paths": 40}, energy_points=24, fit={"paths": 20}, ephemeris="meeus"
    )
    (tmp_path / "config/config.yaml").write_text(yaml.safe_dump(coarse))
    names, path = {"__name__": "__main__"}, f"{BIN}:{os.environ['PATH']}"
    for language, title, code in blocks(ROOT / "docs/own-physics.md"):
        if title:
            (tmp_path / title).write_text(code, "utf-8")
        if language == "sh":
            command = ["sh", "-e", "-c", code]
            run(command, tmp_path, PATH=path)
        elif language == "python":
            exec(code, names)

    def limit_ev():
        fit = netcdf.read(tmp_path / "runs/relaxation/results/fit.nc")
        assert "model = relaxation.py:Relaxation (digest " in fit.attrs["references"]
        return fit["limit_upper"].values[1]

    # The page's model of the Hamiltonian goes through the workflow too.
    (lorentz,) = [code for *_, code in blocks(ROOT / "docs/own-physics.md") if "class Lor" in code]
    imports, _ = (tmp_path / "relaxation.py").read_text("utf-8").split("@dataclass")
    (tmp_path / "lorentz.py").write_text(imports + lorentz.partition("\n\n\n")[0], "utf-8")
    settings = ["select=[SNO]", "new_physics={model: 'lorentz.py:Lorentz', c_emu: 1.0e-19}"]
    run([BIN / "solarnu", "run", "--directory", "runs/lorentz", "--config", *settings], tmp_path)
    table = netcdf.read(tmp_path / "runs/lorentz/results/site_table.nc")
    assert "lorentz.py:Lorentz" in table.attrs["references"]
    assert "does not have the numbers" not in str(table.attrs)

    at_first, model = limit_ev(), tmp_path / "relaxation.py"
    text = model.read_text("utf-8")
    model.write_text(text.replace("/ 1.97327e-10", "/ 3.94654e-10"), "utf-8")
    run(command, tmp_path, PATH=path)
    assert limit_ev() == pytest.approx(2 * at_first, rel=0.02)
    model.write_text(text.replace("np.exp", "np.expp"), "utf-8")
    output = run(command, tmp_path, ok=False, PATH=path)
    assert "Relaxation.in_flight" in output
    assert "np.expp(-self.rate_ev" in output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    assert [target for target in links(page) if not (page.parent / target).exists()] == []


def test_the_links_work_in_a_folder_made_by_init(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    targets = [page.parent / link for page in tmp_path.rglob("*.md") for link in links(page)]
    assert tmp_path / "config/tables.md" in targets
    assert [target for target in targets if not target.exists()] == []


@pytest.mark.parametrize(
    "name",
    [
        "config/README",
        "docs/fits",
        "docs/models",
        "docs/new-physics",
        "docs/perturbed-sun",
        "docs/detectors",
        "docs/proposals",
        "docs/export",
    ],
)
def test_the_configs_on_a_page_load(name, write):
    configs = [code for language, _, code in blocks(ROOT / f"{name}.md") if language == "yaml"]
    assert configs
    for config in configs:
        assert load([write(config, "config.yaml")]) != load()


def test_the_schema_and_the_tables_of_keys_are_current():
    stale = [
        file for file, text in write_schema.generated().items() if file.read_text("utf-8") != text
    ]
    assert stale == [], "Run tools/write_schema.py"


def test_every_key_is_described_and_listed():
    schema = Config.model_json_schema()
    sections = [schema, schema["properties"]["new_physics"], *schema["$defs"].values()]
    keys = {key: node for each in sections for key, node in each["properties"].items()}
    for section in sections:
        assert [
            key for key, node in section["properties"].items() if not node.get("description")
        ] == []
    text = "".join(page.read_text("utf-8") for page in ROOT.glob("config/*.md"))
    rows = "".join(re.findall(r"^\| (?:Key under )?`.*?`", text, re.M))
    unlisted = [key for key in keys if not re.search(rf"[`.]{key}[`.]", rows)]
    assert [key for key in unlisted if not key.startswith("eps_")] == []  # they share one row


@pytest.mark.slow
def test_the_tables_of_variables_are_current():
    page = write_variables.PAGE.read_text("utf-8")
    assert page == write_variables.generated(), "Run tools/write_variables.py"


def test_the_gallery_quotes_the_papers_table():
    text = (ROOT / "docs/gallery/1_site_table.py").read_text("utf-8")
    paper = {row["site"]: row["adn_flux_pct"] for row in read_csv(ROOT / "config/paper_table.csv")}
    assert dict(re.findall(r'"(\w+)": (\d\.\d+)', text)) == paper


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
