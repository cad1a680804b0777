"""Draw a detector's events, and write them in three formats."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.stages.event_files import write_events
    from solarnu.pipeline.stages.events import simulation

    drawn = simulation(**job.read())
    header = job.execution.stamped(drawn.no_events())
    write_events(drawn, header, job.path("nc"), job.path("root"), job.path("hepevt"))
