"""This module sees that a run uses no stale file, loses no edit, and keeps the user informed."""

import logging
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from solarnu.io.files import datasets
from solarnu.io.files.digest import file_digest
from solarnu.io.files.home import secure_caches
from solarnu.io.manifest import manifest
from solarnu.pipeline.adapter.jobs import ScheduledJob, jobs_to_run
from solarnu.pipeline.adapter.workflow import Workflow
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.config.user_files import user_files
from solarnu.pipeline.dag import claims, keep, lifetime, records, warm
from solarnu.pipeline.plan import propagation, samples
from solarnu.pipeline.running import display, leftovers, outlook, run_summary, software, stopping
from solarnu.pipeline.running.local_gpus import share_gpus
from solarnu.pipeline.running.stopping import exit_on_input_error


def _is_as_published(path: Path) -> bool:
    return path.is_file() and datasets.is_intact(manifest()[path.name], path)


class Run:
    """Follows one run of the workflow. `adapter.hooks.Hooks` explains its public methods."""

    def __init__(self, workflow: Workflow, settings: Config) -> None:
        self.workflow, self._settings = workflow, settings
        self._notices: list[str] = []
        self._has_started = False
        self._gpu_count = 0
        self._claimed: set[Path] = set()
        #: The software that each step should have been made with, by the step's label.
        self._software: dict[str, dict[str, str]] = {}
        if workflow.is_main_process:
            logging.raiseExceptions = False  # or a full disk would print a traceback for each line
            claims.name_this_run()
            workflow.pass_on(claims.RUN_NAME)
            self._table_digests = self._digests_of_tables()

    def _digests_of_tables(self) -> dict[Path, str | None]:
        paths = [file.path for _, file, _ in user_files(self._settings)]
        return {path: file_digest(path) if path.is_file() else None for path in paths}

    def _globs(self) -> list[str]:
        return [re.sub(r"\{.*?\}", "*", output) for output in self.workflow.output_patterns()]

    def _say_kept(self, notices: list[str]) -> None:
        """Show the notices of copies at once, as the run may be killed, and keep them too."""
        self._notices += notices
        for notice in notices:
            display.say(notice)

    @contextmanager
    def _exit_on_input_error(self) -> Iterator[None]:
        """End the run on a user's mistake, and make sure that the message is shown.

        After a checkpoint, Snakemake's scheduler catches the exit and drops its message.
        """
        try:
            with exit_on_input_error():
                yield
        except SystemExit as stop:
            if self._has_started:
                display.say(str(stop.code))
            raise

    def stale_among(self, jobs: list[ScheduledJob]) -> list[ScheduledJob]:
        steps = {job.order.label: job for job in jobs if job.order}
        for label, job in steps.items():
            self._software[label] = software.expected_of(job, self.workflow)
        is_by_times = self.workflow.goes_by_file_times()

        def is_stale(job: ScheduledJob, output: Path) -> bool:
            if not job.order:
                return output.exists() and not _is_as_published(output)
            fingerprint = None if is_by_times else job.order.fingerprint
            return records.is_stale(output, fingerprint, self._software)

        with self._exit_on_input_error():
            return [job for job in jobs if any(is_stale(job, output) for output in job.outputs)]

    def after_deciding(self) -> None:
        """Check the disk, or take on a checkpoint's jobs. This runs even with no job to start."""
        with self._exit_on_input_error():
            if self._has_started:
                self._take_over(jobs_to_run(self.workflow))
            elif self.workflow.will_change_results():
                stopping.require_room_for_run()
                leftovers.reprieve(self._settings, self.workflow.targets())
            elif self.workflow.deletes_all_output and not self.workflow.is_dry_run():
                has_copied = bool(self._notices)  # Snakemake decides more than once
                if not has_copied:
                    self._say_kept(keep.before_deleting_all(self._globs()))

    def _take_over(self, jobs: list[ScheduledJob]) -> None:
        """Get ready for the jobs that are new to this run, at its start or after a checkpoint.

        Share out this machine's GPUs if no earlier job had one, claim the jobs' outputs, and copy
        the files that it would be a loss to replace.
        """
        new_jobs = [job for job in jobs if self._claimed.isdisjoint(job.outputs)]
        if not self.workflow.submits_jobs and not self._gpu_count:
            self._gpu_count = share_gpus(self.workflow, self._settings, new_jobs)
        orders = {path: job.order for job in new_jobs if job.order for path in job.outputs}
        self._claimed |= orders.keys()
        claims.claim(orders)
        if orders and self.workflow.runs_hooks():
            fingerprints = {path: order.fingerprint for path, order in orders.items()}
            self._say_kept(keep.before_replacing(fingerprints, self._globs(), self._software))

    def may_remove(self, output: Path) -> bool:
        if not self.workflow.is_main_process:
            # This cluster job may be left from an earlier run, and the file a later run's.
            return False
        if output.is_relative_to(records.RESULTS) or not _is_as_published(output):
            self._say_kept(keep.if_edited([output]))
        return True

    def around_jobs(self, run_jobs: Callable[[], bool]) -> bool:
        if not self.workflow.is_main_process:
            with lifetime.owning_jobs():
                return run_jobs()
        with exit_on_input_error():
            jobs = jobs_to_run(self.workflow)
            if self.workflow.is_dry_run():
                return self._dry_run(jobs, run_jobs)
            if self.workflow.only_touches():
                return self._touch(jobs, run_jobs)
            return self._run(jobs, run_jobs)

    def _dry_run(self, jobs: list[ScheduledJob], list_jobs: Callable[[], bool]) -> bool:
        """Give a dry run's summary. Plain Snakemake, unlike `solarnu run`, also lists each job."""
        summary = outlook.dry_run_summary(
            jobs, outlook.time_estimate_of(self.workflow, jobs, [], 0)
        )
        if display.current:
            display.current.dry_run_summary = summary
            return True
        display.say(summary)
        succeeded = list_jobs()
        display.say(f"\n{summary}\n")  # again, as the list has buried it
        return succeeded

    def _touch(self, jobs: list[ScheduledJob], touch_outputs: Callable[[], bool]) -> bool:
        if not touch_outputs():
            return False
        for job in jobs:
            if order := job.order:
                for path in job.outputs:
                    records.declare_current(path, order.label, order.fingerprint, self._software)
        display.say(run_summary.touched_warning(records.RESULTS).strip())
        return True

    def _prepare(self, jobs: list[ScheduledJob]) -> None:
        secure_caches(self.workflow.submits_jobs)
        if not self.workflow.submits_jobs:
            self._warm_up(jobs)
        self._take_over(jobs)
        self._has_started = True
        with_gpu = propagation.rules_with_gpu(self._settings)
        estimate = outlook.time_estimate_of(self.workflow, jobs, with_gpu, self._gpu_count)
        display.say(estimate.announcement())
        if display.current:
            display.current.run_starts(estimate)

    def _warm_up(self, jobs: list[ScheduledJob]) -> None:
        if self.workflow.uses_conda or self.workflow.uses_apptainer:
            return
        warm.start()
        cores, _ = self.workflow.limits()
        would_wait = cores > 1 and sum(job.rule == "earth" for job in jobs) > 1
        if would_wait and self._settings.backend != "gpu":
            warm.precompile(samples.precompile(self._settings).order)

    def _run(self, jobs: list[ScheduledJob], run_jobs: Callable[[], bool]) -> bool:
        self._prepare(jobs)
        earlier_copies = set(keep.copies())
        try:
            with lifetime.owning_jobs() as end_jobs, stopping.noting_signals(end_jobs):
                succeeded = run_jobs()
        except Exception:
            stopping.exit_if_stopped_or_disk_is_full()
            raise
        finally:
            self._note_copies_by_jobs(earlier_copies)
            display.say_at_end(self._notices)
        if not succeeded:
            stopping.exit_if_stopped_or_disk_is_full()
            return False
        self._warn_of_edited_tables()
        if not display.current:
            self._print_results()
        return True

    def _note_copies_by_jobs(self, earlier_copies: set[Path]) -> None:
        for copy in sorted(set(keep.copies()) - earlier_copies):
            if not any(f"{copy.absolute()} " in notice for notice in self._notices):
                self._notices.append(keep.notice_of(copy, "a file that you saved during its job"))

    def _warn_of_edited_tables(self) -> None:
        for path, digest in self._digests_of_tables().items():
            if digest != self._table_digests[path]:
                display.say(
                    f"Warning: {path} changed during this run, after the jobs had read it. The "
                    "results are those of its earlier content. Run again to bring them up to date."
                )

    def _print_results(self) -> None:
        """End a run of plain Snakemake. A cluster run's warnings are otherwise only in the logs."""
        settings, targets = self._settings, self.workflow.targets()
        if self.workflow.submits_jobs and not self.workflow.is_module:
            text = run_summary.run_summary(settings, targets, records.RESULTS)
        else:
            text = run_summary.touched_warning(records.RESULTS)
        text += leftovers.note(settings, targets, Path(self.workflow.directory or "."))
        sys.stdout.buffer.write(text.encode())
        sys.stdout.flush()
