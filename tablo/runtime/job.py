"""Run a job from start to end: data, simulation, PostSim, and last of all the output files."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, NamedTuple

from hardata.errors import counted
from hardata.staging import Staging
from tablo.check import program, symbols, tree
from tablo.compute.store import Store
from tablo.errors import TabloError, blamed_on
from tablo.runtime.files import Files, Given
from tablo.runtime.interpreter import Interpreter
from tablo.runtime.loading import Job
from tablo.runtime.output import Output
from tablo.runtime.profile import Profile
from tablo.runtime.reporter import Reporter

if TYPE_CHECKING:
    from tablo.simulate.simulation import Simulation


class Options(NamedTuple):
    """What the caller chooses, beside the command file."""

    files: Mapping[str, Given]
    double: bool = False
    solver: str = "auto"
    threads: int | None = None
    solution: str | None = None
    save: bool = True
    keep_values: bool = False  # for Python callers, who may also leave outputs in memory


def available_threads() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(count, 8)  # formulas are bound by memory, which more threads do not make faster


class Run:
    def __init__(self, job: Job, options: Options, reporter: Reporter, profile: Profile) -> None:
        self._job, self._options, self._reporter, self._profile = job, options, reporter, profile
        self.program, self._settings = job.program, job.settings
        seed = None if job.settings.is_on("randomize") else 0
        self.store = Store(
            reporter.warn, double=options.double, threads=options.threads or available_threads(), seed=seed
        )
        self.files = Files(job.program, job.settings, options.files, reporter)
        self.simulation: Simulation | None = None
        self._solves = bool(job.program.equations) and job.settings.is_on("simulation")
        self._postsim = job.program.postsim
        if not job.settings.is_on("postsim") or (job.program.equations and not self._solves):
            self._postsim = []

    def carry_out(self) -> None:
        log = self._log_file()
        try:
            with blamed_on(None), self.files.staging:
                self._carry_out(log)
        except (TabloError, KeyboardInterrupt) as error:
            self._reporter.log.append(str(error) or "Stopped by the user.")
            with suppress(TabloError):
                self._save_log(log)
            raise
        for output in self.files.on_disk() if self._options.save else ():
            count = f" ({counted(len(output.headers), 'header')})" if output.layout else ""
            self._reporter.say(f"Wrote {output.path}{count}")
        self._save_log(log)

    def report_profile(self) -> str:
        known = [c for c in self.program.coefficients if all(over in self.store.sets for over in c.sets)]
        return self._profile.report(self.store, known)

    def _carry_out(self, log: Output | None) -> None:
        checked, settings, files, reporter = self.program, self._settings, self.files, self._reporter
        keep_values = self._options.keep_values
        for place, message, _ in (*checked.warnings, *settings.warnings):
            reporter.warn(message, place)
        files.require_bound([*checked.statements, *self._postsim], outputs_too=not keep_values)
        interpreter = self.interpreter = Interpreter(
            self.store, files, self._display_file(), settings, reporter, self._profile
        )
        self._choose_outputs()
        if self._solves:
            from tablo.simulate.simulation import Simulation

            self.simulation = Simulation(checked, interpreter, files, self._options.solver, self._options.solution)
        else:
            self._refuse_needless_simulation()
        if self._options.save:
            files.check_outputs(self._job.sources, log)
        with self._profile.stage("reads, formulas and writes"):
            if self.simulation:
                self.simulation.run_on_initial_data()
            else:
                interpreter.run(
                    checked.statements, keep=None if keep_values else tree.coefficients_in(tuple(self._postsim))
                )
        if self.simulation:
            self.simulation.solve()
        if self._postsim:
            with self._profile.stage("PostSim"):
                if self.simulation:
                    self.simulation.bring_coefficients_up_to_date()
                self.store.reset_zerodivide()
                interpreter.run(self._postsim, keep=None if keep_values else ())
        for mapping in (c for c in checked.coefficients if isinstance(c, symbols.Mapping) and c in self.store.values):
            self.store.mapping(mapping, mapping.place)  # tests (onto), even if nothing has used the mapping
        interpreter.writer.finish(_headers_read(checked))
        if self._options.save:
            with self._profile.stage("saving files"):
                for output in files.on_disk():
                    output.stage(files.staging, sparse=settings.is_on("whs"))

    def _choose_outputs(self) -> None:
        """Leave alone the files of the parts that this run skips."""
        filled = Files.used_by([*self.program.statements, *self._postsim])
        skipped = Files.used_by(self.program.postsim) - filled
        for file, output in self.files.outputs.items():
            output.wanted = file not in skipped and not self._settings.is_on("nwr")
            output.may_flush = not self._options.keep_values
        for output in self.files.updated.values():
            output.wanted = self._solves and not self._settings.is_on("nud")

    def _refuse_needless_simulation(self) -> None:
        settings = self._settings
        if settings.is_on("simulation"):
            asked = [*(step.place for step in settings.closure), *(shock.target.name for shock in settings.shocks)]
            if asked:
                raise TabloError("the model has no equations, so there is nothing to close or shock", asked[0])
            for output in self.files.updated.values():
                self._reporter.warn("the model has no equations, so no updated file is written", output.named_at)

    def _display_file(self) -> Output:
        named = self._settings.values.get("display file")
        display = Output(
            "the display file", self.files.path(named) if named else self.files.default_path(".dis"), named
        )
        statements = [*self.program.statements, *self._postsim]
        displays = any(isinstance(statement, program.Write) and not statement.location for statement in statements)
        display.text, display.wanted = [], displays and not self._settings.is_on("nds")
        self.files.others.append(display)
        return display

    def _log_file(self) -> Output | None:
        for keyword in ("log only", "log file"):
            named = self._settings.values.get(keyword)
            if named and named.text.lower() != "no" and self._options.save:
                path = self.files.default_path(".log") if named.text.lower() == "yes" else self.files.path(named)
                self._reporter.quiet = keyword == "log only"
                log = Output("the log file", path, named)
                log.wanted = False  # until its path has been checked
                return log
        return None

    def _save_log(self, log: Output | None) -> None:
        if log and log.wanted:
            log.text = self._reporter.log
            with blamed_on(None), Staging() as staging:
                log.stage(staging, sparse=False)


def _headers_read(checked: program.Program) -> set[tuple[object, str]]:
    readers = (s for s in (*checked.statements, *checked.postsim) if isinstance(s, program.Read | program.DefineSet))
    return {
        (node.file, node.header.upper())
        for statement in readers
        for node in tree.walk(statement)
        if isinstance(node, program.Location) and node.header
    }


@contextmanager
def safety_net() -> Iterator[None]:
    """Turn the two failures that any huge input can cause into plain errors."""
    try:
        yield
    except MemoryError:
        raise TabloError("there is not enough memory for this job. No earlier file was changed.") from None
    except RecursionError:
        raise TabloError("a statement is nested too deeply. Split it into several.") from None
