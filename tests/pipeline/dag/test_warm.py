"""A job that misses the warm process still succeeds, so no other test would notice."""

import sys

import pytest
from helpers import run

from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag import warm
from solarnu.pipeline.plan import samples

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its jobs")


def modules_at_the_start(folder, before=None, after=None):
    script, found = folder / "job.py", folder / "modules"
    script.write_text(f"import sys\nopen({str(found)!r}, 'w').write(' '.join(sys.modules))\n")
    run(warm.command_for(str(script), before, after), folder)
    return set(found.read_text().split())


def test_a_job_starts_with_the_imports_that_are_worth_sharing(tmp_path):
    alone = modules_at_the_start(tmp_path, after="wave")
    assert "xarray" in alone
    assert not {"wave", "netrc"} & alone
    assert {"wave", "netrc"} <= modules_at_the_start(tmp_path, before="netrc")


@pytest.mark.parametrize("settings", [{}, {"matching": "coherent", "earth": {"solver": "slab"}}])
def test_precompiling_raises_nothing(settings):
    """In a run, nothing waits for it or hears of its failure."""
    call = samples.precompile(load([], settings)).call
    assert call.function(**call.settings) is None
