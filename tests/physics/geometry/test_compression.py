import subprocess

import numpy as np
import pytest
from helpers import ROOT, need
from scipy.spatial.distance import cdist

from solarnu.physics.geometry import compression
from solarnu.physics.geometry.calibration import Hats
from solarnu.physics.geometry.compression import PAPER
from solarnu.physics.geometry.nearest import by_walk
from solarnu.physics.geometry.place import towards_sun
from solarnu.physics.geometry.thinning import thin

ORACLE = ROOT / ".venv-oracle/bin/python"
ORACLE_CODE = """
import numpy as np
from sklearn_extra.cluster import KMedoids
d2, start = np.load("d2.npy"), np.load("start.npy")
model = KMedoids(len(start), metric="precomputed", method="alternate", max_iter=300)
model._initialize_medoids = lambda *args, **kwargs: start.copy()
np.save("medoids.npy", model.fit(d2).medoid_indices_)
"""


@pytest.fixture(scope="module")
def sky():
    """Points, and the paper's D² between all of them."""
    rng = np.random.default_rng(3)
    angles = rng.uniform(30, 90, 1500), rng.uniform(-60, 60, 1500)
    u = towards_sun(*angles)
    sigma = rng.uniform(1e-4, 3e-3, 1500)
    d2 = np.arccos((u @ u.T).clip(max=1)) ** 2 + 2 * np.subtract.outer(sigma, sigma) ** 2
    return PAPER.embed(*angles, sigma), d2


def test_the_distance_is_the_papers(sky):
    points, d2 = sky
    assert np.abs(PAPER.squared(points[:, None], points) - d2).max() < 1e-12


@pytest.mark.slow
def test_the_same_medoids_as_scikit_learn_extra(sky, tmp_path):
    imports = (
        ORACLE.exists() and not subprocess.run([ORACLE, "-c", "import sklearn_extra"]).returncode
    )
    need(imports, "scikit-learn-extra in .venv-oracle, which make test builds")
    (points, d2), start = sky, np.arange(40)
    np.save(tmp_path / "d2.npy", d2)
    np.save(tmp_path / "start.npy", start)
    subprocess.run([ORACLE, "-c", ORACLE_CODE], cwd=tmp_path, check=True)
    theirs = np.load(tmp_path / "medoids.npy")
    assert set(compression.refine(points, points[start], 0, PAPER)) == set(theirs) != set(start)


def test_the_kmeans_start_helps_and_is_seeded(sky):
    points, d2 = sky
    medoids = compression.k_medoids(points, 40, 1, PAPER)
    from_random = compression.refine(points, points[:40], 0, PAPER)
    assert d2[:, medoids].min(axis=1).sum() < d2[:, from_random].min(axis=1).sum()
    assert len(set(medoids)) == 40
    assert np.array_equal(medoids, compression.k_medoids(points, 40, 1, PAPER))
    assert set(medoids) != set(compression.k_medoids(points, 40, 2, PAPER))


def test_repeated_points_give_fewer_medoids(sky):
    points = np.repeat(sky[0][:5], 20, axis=0)
    assert len(compression.k_medoids(points, 30, 1, PAPER)) == 5


@pytest.mark.parametrize("name", compression.DISTANCES)
@pytest.mark.parametrize("count", [20, 40, 100])
def test_the_last_digit_of_the_samples_does_not_choose_the_medoids(name, count):
    """Processors round a sine differently, and the two members of a pair are equally central."""
    rng, distance = np.random.default_rng(5), compression.DISTANCES[name]
    angles = rng.uniform(30, 90, 120), rng.uniform(-60, 60, 120)
    points = distance.embed(*angles, np.full(120, 1e-3))
    medoids = compression.k_medoids(points, count, 1, distance)
    for _ in range(10):
        rounded = np.nextafter(points, rng.choice([-np.inf, np.inf], points.shape))
        assert np.array_equal(compression.k_medoids(rounded, count, 1, distance), medoids)


@pytest.mark.parametrize("centres", [1, 2, 100, 300])
@pytest.mark.parametrize("stretch", [0, 1, 30, 1000])
def test_the_walk_finds_the_nearest_centre_however_they_are_spread(centres, stretch):
    rng = np.random.default_rng(0)
    points, among = (rng.normal(size=(n, 3)) * [stretch, 1, 1] for n in (9000, centres))
    assert np.array_equal(by_walk(points, among), cdist(points, among).argmin(axis=1))


def test_calibrated_weights_integrate_a_ripple_that_uneven_paths_miss():
    rng, every_deg = np.random.default_rng(0), np.linspace(30, 90, 100_001)
    nadir_deg, weight = rng.uniform(30, 90, 1000), np.full(1000, 1e-3)
    hats = Hats(nadir_deg)
    wanted = hats.sums(every_deg, np.full(len(every_deg), 1 / len(every_deg)))
    calibrated = hats.calibrated(nadir_deg, weight, wanted)
    assert hats.sums(nadir_deg, calibrated) == pytest.approx(wanted)
    ripples = np.cos(np.outer(np.arange(5, 15) * 2 * np.pi / 60, nadir_deg))  # each averages to 0
    assert abs(ripples @ calibrated).max() < 1e-3 < 1e-2 < abs(ripples @ weight).max()


def test_thinning_keeps_the_distribution():
    x = np.linspace(0, 1, 10_000)
    index, weight = thin(x**2, 100)
    assert len(index) == 100
    assert np.average(x[index], weights=weight) == pytest.approx(0.75, abs=1e-3)
