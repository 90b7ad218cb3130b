"""Decide where each run of a campaign is made, and make them in the order that they need."""

import pickle
from collections.abc import Iterator, Mapping, Sequence

from lrip_models.api.user_code import model_from
from lrip_models.campaign import executors
from lrip_models.campaign.functions import Function, Parcel
from lrip_models.campaign.planning import PlannedRun
from lrip_models.campaign.trial import Row, Trial, perform
from lrip_models.core.schema import Instance
from lrip_models.errors import note
from lrip_models.runtime.options import available_cores

Job = tuple[Trial, Instance]


class Dispatcher:
    def __init__(
        self,
        waiting: Sequence[PlannedRun],
        build: Function | None,
        workers: int | None,
        threads: int,
        scheduler: str | None,
    ) -> None:
        """Pack the users' functions. Refuse a model that cannot work, before any time is spent."""
        self._waiting = waiting
        self._scheduler = scheduler
        self._at_once = workers or max(1, available_cores() // threads)
        self._model = None
        if build and waiting:
            from lrip_models.mip.users.components import changes_to  # loads Pyomo

            smallest = min(waiting, key=lambda entry: entry.row["instance_size"]).instance
            changes_to(model_from(build.call, smallest), smallest)
            self._model = self._packed(build)
        self._functions: dict[Function, Parcel] = {}
        for function in dict.fromkeys(filter(None, (entry.function for entry in waiting))):
            is_kept = function.may_keep_state and not workers and self._at_once > 1
            if scheduler or not (is_kept or self._at_once == 1):
                self._functions[function] = self._packed(function)
                continue
            self._functions[function] = Parcel(itself=function.call)
            if is_kept:
                note(
                    f"{function.name} refers to a list or another object that it may change, so it "
                    "runs in this process, one run at a time; give workers to run it in parallel"
                )

    def _packed(self, function: Function) -> Parcel:
        try:
            return function.packed(for_cluster=bool(self._scheduler))
        except pickle.PicklingError as error:
            note(f"{function.name} runs in this process, as it cannot be sent to others: {error}")
            return Parcel(itself=function.call)

    def finished_rows(self, earlier: Sequence[Row]) -> Iterator[Row]:
        """Yield each run's row. Those without a bound of their own go last, when it is known."""
        bounds = {
            row.get("bound_from") or row["run"]: row["lower_bound"]
            for row in earlier
            if row.get("lower_bound") is not None
        }
        first = {
            entry.row["run"]: entry for entry in self._waiting if "bound_from" not in entry.row
        }
        last = {entry.row["run"]: entry for entry in self._waiting if "bound_from" in entry.row}
        jobs = {run: (entry.trial, entry.instance) for run, entry in first.items()}
        for entry in last.values():
            if entry.row["bound_from"] not in bounds:
                jobs[entry.row["bound_from"]] = entry.bound_trial, entry.instance
        for run, figures in self._execute(jobs):
            bounds[run] = figures.get("lower_bound")
            if run in first:
                yield {**first[run].row, **figures}
            elif figures["status"] == "error":
                note(f"an instance has no bound, as its run failed: {figures['error']}")
        jobs = {run: self._held_against(bounds, entry) for run, entry in last.items()}
        for run, figures in self._execute(jobs):
            yield {**last[run].row, **figures}

    def _held_against(self, bounds: Mapping[str, float | None], entry: PlannedRun) -> Job:
        trial: Trial = {**entry.trial, "bound": bounds[entry.row["bound_from"]]}
        if function := entry.function:
            given = {**trial["settings"], "seed": trial["seed"]}.items()
            taken = {k: v for k, v in given if function.takes_any or k in function.keywords}
            trial |= {"function": self._functions[function], "arguments": pickle.dumps(taken).hex()}
        return trial, entry.instance

    def _execute(self, jobs: Mapping[str, Job]) -> Iterator[tuple[str, Row]]:
        """Send away all that can travel, and then make the other runs here."""
        here: dict[str, Job] = {}
        away: dict[str, Trial] = {}
        for run, (trial, instance) in jobs.items():
            trial = {**trial, "model": self._model} if self._model else trial
            if "itself" in trial.get("function", {}) or "itself" in trial.get("model", {}):
                here[run] = trial, instance
            else:
                away[run] = trial
        runs, trials = list(away), list(away.values())
        if self._scheduler and trials:
            yield from ((runs[n], row) for n, row in executors.on_cluster(trials, self._scheduler))
        elif trials:
            yield from ((runs[n], row) for n, row in executors.locally(trials, self._at_once))
        for run, job in here.items():
            yield run, perform(*job)
