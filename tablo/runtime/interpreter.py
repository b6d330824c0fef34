"""Run statements in order."""

from __future__ import annotations

import time
from collections.abc import Collection, Sequence

from tablo.check import program, tree
from tablo.check.symbols import Coefficient, Mapping
from tablo.compute.assignment import Assignment
from tablo.compute.deferral import Deferral
from tablo.compute.evaluation import Evaluation, Loops
from tablo.compute.store import Store
from tablo.errors import Place, TabloError
from tablo.runtime import assertions, sets
from tablo.runtime.files import Files
from tablo.runtime.fitting import Fitter
from tablo.runtime.output import Output
from tablo.runtime.profile import Profile
from tablo.runtime.reads import Reader
from tablo.runtime.reporter import Reporter
from tablo.runtime.settings import Settings
from tablo.runtime.writes import Writer


class Interpreter:
    def __init__(
        self, store: Store, files: Files, display: Output, settings: Settings, reporter: Reporter, profile: Profile
    ) -> None:
        self.store, self.settings, self.reporter, self.profile = store, settings, reporter, profile
        self.reader = Reader(store, files, Fitter(settings, reporter))
        self.writer = Writer(store, files, reporter, display, sparse=settings.is_on("whs"))
        self.deferral = Deferral(store)
        self.on_updated_data = False  # so that statements will run again, and their plans are worth keeping
        self._assignments: dict[int, Assignment] = {}  # by the identity of the statement
        self._searches: dict[int, Evaluation] = {}
        self._began_out_of_range: set[Coefficient] = set()

    def run(self, statements: Sequence[program.Statement], *, keep: Collection[Coefficient] | None = None) -> None:
        """Unless it is in `keep`, a coefficient is forgotten after its last use. None keeps them all."""
        last_uses: dict[int, list[Coefficient]] = {}
        if keep is not None:
            last = {c: n for n, statement in enumerate(statements) for c in tree.coefficients_in(statement)}
            for coefficient, position in last.items():
                is_array = coefficient.sets or coefficient.sets_from_labels  # a scalar may be a Zerodivide default
                if is_array and not isinstance(coefficient, Mapping) and coefficient not in keep:
                    last_uses.setdefault(position, []).append(coefficient)
        deferral = self.deferral
        for position, statement in enumerate(statements):
            if isinstance(statement, program.Formula) and deferral.defer(statement):
                pass
            elif deferral.recipes:
                start = time.perf_counter()
                with deferral.prepared(statement) as ready:
                    self.profile.ran(statement.place, start, times=0)
                    self.execute(ready, {})
            else:
                self.execute(statement, {})
            for coefficient in last_uses.get(position, ()):
                deferral.recipes.pop(coefficient, None)
                self.store.release(coefficient)
            self._assignments.clear()
            self._searches.clear()

    def execute(self, statement: program.Statement, loops: Loops) -> program.Jump | None:
        """Returns the Break or Cycle that is under way, if any."""
        if isinstance(statement, program.Loop):
            return self._loop(statement, loops)
        start = time.perf_counter()
        try:
            jump = self._execute(statement, loops)
        except MemoryError:
            raise TabloError("there is not enough memory for this statement", statement.place) from None
        self.profile.ran(statement.place, start)
        return jump

    def _loop(self, loop: program.Loop, loops: Loops) -> program.Jump | None:
        for position in range(self.store.sets[loop.over.set].size):
            inner = {**loops, loop.over: position}
            jump = next(filter(None, (self.execute(statement, inner) for statement in loop.body)), None)
            if jump and jump.loop is not loop.over:
                return jump
            if jump and jump.leaves:
                break
        return None

    def _execute(self, statement: program.Statement, loops: Loops) -> program.Jump | None:
        store = self.store
        match statement:
            case program.Formula():
                plan = self._assignments.get(id(statement)) or Assignment(store, statement, list(loops))
                if loops or self.on_updated_data:
                    self._assignments[id(statement)] = plan
                plan.run(loops)
                self._assigned(statement.target.symbol, statement.place)
            case program.Read() if not self.reader.skips(statement):
                self.reader.read(statement)
                self._assigned(statement.target.symbol, statement.place)
            case program.Assertion():
                self._assert(statement, loops)
            case program.Jump():
                found = self._search(statement, loops, holds=not statement.every).run(loops).any()
                return statement if found != statement.every else None
            case program.Zerodivide(zero_by_zero=True):
                store.zero_by_zero = statement.default
            case program.Zerodivide():
                store.nonzero_by_zero = statement.default
            case program.DefineSet():
                sets.define_set(store, statement, self.reader.names)
            case program.Subset():
                sets.check_subset(store, statement, statement.numbers and self.reader.positions(statement.numbers))
            case program.Project():
                sets.project(store, statement)
            case program.Write():
                if not self.settings.is_on("nwr" if statement.location else "nds"):
                    self.writer.write(statement)
            case program.WriteSets() if not self.settings.is_on("nwr"):
                self.writer.write_sets(statement)
            case program.Transfer() if not self.settings.is_on("nwr"):
                self.writer.transfer(statement)
        return None

    def _assigned(self, coefficient: Coefficient, place: Place) -> None:
        if isinstance(coefficient, Mapping):
            self._assignments.clear()  # a plan has the mappings built into its subscripts
            self._searches.clear()
        if coefficient.bounds:
            self.test_range(coefficient, place)

    def test_range(self, coefficient: Coefficient, place: Place, *, extrapolated: bool = False) -> None:
        updated = self.on_updated_data and not coefficient.postsim
        keyword = f"range test {'updated' if updated else 'initial'} values"
        severity = self.settings.choice(keyword)
        if updated and self.settings.is_on("automatic accuracy") and coefficient not in self._began_out_of_range:
            severity = self.settings.choices.get(keyword, "both")  # so that the subinterval is shortened
        if severity == "no" or not (fault := assertions.out_of_range(self.store, coefficient)):
            return
        if updated:
            fault = f"in the updated data, {fault}"
        else:
            self._began_out_of_range.add(coefficient)
        if severity in ("yes", "both", "extrapolated" if extrapolated else "updated"):
            raise TabloError(fault, place)
        self.reporter.warn(fault, place, topic=(coefficient, updated))

    def _search(self, statement: program.Assertion | program.Jump, loops: Loops, *, holds: bool) -> Evaluation:
        plan = self._searches.get(id(statement)) or assertions.cells_where(
            self.store, statement, list(loops), holds=holds
        )
        if loops or self.on_updated_data:
            self._searches[id(statement)] = plan
        return plan

    def _assert(self, assertion: program.Assertion, loops: Loops) -> None:
        if self.settings.choice("assertions") == "no":
            return
        search = self._search(assertion, loops, holds=False)
        if (failed := search.run(loops)).any():
            fault = assertions.describe_failure(self.store, assertion, search, failed, loops)
            if self.settings.is_on("assertions"):
                raise TabloError(fault, assertion.place)
            self.reporter.warn(fault, assertion.place)
