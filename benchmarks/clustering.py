"""Clustering a year's night minutes, in units of one k-d tree assignment."""

from functools import partial

from scipy.spatial import KDTree

from benchmarks.measure import best_seconds, table
from solarnu.physics.geometry.compression import DISTANCES, k_medoids
from solarnu.physics.geometry.track import Track, tracks
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag.memo import evaluate
from solarnu.pipeline.plan import inputs, sites

MEDOIDS = {"paper": 10_000, "nadir": 2000}
CLOUD_WIDTH_KM = 20_000


def report() -> None:
    config = load()
    chunks = tracks(
        evaluate(inputs.ephemeris(config), 1), sites.place(config, "CJPL"), config.period.times_s
    )
    night = Track.join([chunk.take(chunk.is_night) for chunk in chunks])
    rows = []
    for name, count in MEDOIDS.items():
        distance = DISTANCES[name]
        points = distance.embed(
            night.nadir_deg, night.azimuth_deg, CLOUD_WIDTH_KM / night.distance_km
        )
        cluster = partial(k_medoids, points, count, 1, distance)
        ours_s, tree_s = best_seconds(
            cluster, partial(KDTree(points[cluster()]).query, points), rounds=1
        )
        rows.append([name, len(points), count, ours_s, ours_s / tree_s])
    table(
        "k-medoids on one core",
        ["distance", "samples", "medoids", "seconds", "in assignments"],
        rows,
    )
