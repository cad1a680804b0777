"""The steps that draw figures."""

from solarnu import bundle
from solarnu.config.fields import slug
from solarnu.dag.step import Call, Cost, Step
from solarnu.plan.steps import Plan
from solarnu.sun.sources import SOURCES


def _shown_source(plan: Plan) -> str:
    """⁸B if it is there, and otherwise the first continuum, or the first line."""
    return min(plan.config.sources, key=lambda name: (name != "8B", bool(SOURCES[name].lines)))


def table_figures(plan: Plan) -> Step:
    files = {"paper": bundle.ROOT / "config/paper_table.csv"}
    call = Call("solarnu.figures.across:table_figures", {"source": _shown_source(plan)}, files)
    return Step("table_figures", call, {"table": plan.site_table()})


def site_figures(plan: Plan, site: str) -> Step:
    source = _shown_source(plan)
    call = Call("solarnu.figures.site:site_figures", plan.detector_position(site))
    needs = {
        "summary": plan.summary(site),
        "series": plan.timeseries(site),
        "paths": plan.paths(site),
        "sun": plan.sun(source),
        **plan.earth_data(),
    }
    return Step("site_figures", call, needs, {"site": slug(site)}, Cost(0, 30, 900))
