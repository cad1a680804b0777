"""Clustering a year's night minutes, in units of one k-d tree assignment."""

from scipy.spatial import KDTree

from benchmarks.measure import best_seconds, table
from solarnu.config.load import load
from solarnu.dag.memo import evaluate
from solarnu.geometry.compression import embed, k_medoids
from solarnu.geometry.place import towards_sun
from solarnu.geometry.track import Track, tracks
from solarnu.plan import inputs, sites

MEDOIDS = 10_000
CLOUD_WIDTH_KM = 20_000


def report() -> None:
    config = load()
    chunks = tracks(
        evaluate(inputs.ephemeris(config), 1), sites.place(config, "CJPL"), config.period.times_s
    )
    night = Track.join([chunk.take(chunk.is_night) for chunk in chunks])
    points = embed(
        towards_sun(night.nadir_deg, night.azimuth_deg), CLOUD_WIDTH_KM / night.distance_km
    )
    centres = points[k_medoids(points, MEDOIDS, 1)]
    ours_s, tree_s = best_seconds(
        lambda: k_medoids(points, MEDOIDS, 1), lambda: KDTree(centres).query(points), rounds=2
    )
    head = ["samples", "medoids", "seconds", "one assignment, seconds", "ratio"]
    table("k-medoids on one core", head, [[len(points), MEDOIDS, ours_s, tree_s, ours_s / tree_s]])
