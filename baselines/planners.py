"""Solvers that return a whole plan, and so need no step-by-step policy."""

import dataclasses
import hashlib
import reprlib
from collections.abc import Callable, Sequence
from pathlib import Path

from baselines.method import Foresight, Method, method_name
from baselines.search import Search
from clpp_env import InputError, Instance, Plan, read_plan
from clpp_env.files import storage
from clpp_env.files.instances import file_stem
from clpp_env.files.plans import check_same_problem

_SUFFIXES = ".json", ".csv"


class Planner:
    """Any solver as a method of `solve` and `compare`.

    Args:
        function: Takes an `Instance` and α, and returns a `Plan`, such as `score` makes of layouts.
            It sees the true cargo, so under a forecast its row is marked as hindsight. It keeps to
            its own budget, and its plan must pass the checker.
    """

    def __init__(self, function: Callable[[Instance, float], Plan]) -> None:
        if not callable(function):
            raise InputError(
                f"a Planner takes a function of an instance and α, not {reprlib.repr(function)}"
            )
        self._function = function
        self.__name__ = method_name(function)

    def _method(self) -> Method:
        return Method(self._solve, env=None, foresight=Foresight.HINDSIGHT, under_limits=True)

    def _solve(self, search: Search) -> None:
        plan = self._function(search.instance, search.alpha)
        if not isinstance(plan, Plan):
            raise InputError(
                f"a planner must return a Plan, not {reprlib.repr(plan)}: "
                "clpp_env.score(instance, layouts) makes one"
            )
        if plan.interrupted:
            raise KeyboardInterrupt  # a `solve` inside it has caught Ctrl-C
        self._offer(search, plan)

    def _offer(self, search: Search, plan: Plan) -> None:
        check_same_problem(plan.instance, search.instance)
        plan = dataclasses.replace(plan, instance=search.instance, alpha=search.alpha)
        search.evaluations = plan.evaluations
        search.offer(plan, plan.objective)


class PlanFolder(Planner):
    """The plans that another program has written, each named as its voyage is."""

    def __init__(self, folder: storage.PathLike) -> None:
        self._folder = Path(folder).resolve()
        if not self._folder.is_dir():
            raise InputError(f"{folder} is not a folder of plans")
        with storage.naming(folder):
            self._files = sorted(
                path
                for path in self._folder.iterdir()
                if path.suffix.lower() in _SUFFIXES and path.is_file()
            )
            digest = hashlib.sha256()
            for path in self._files:
                with path.open("rb") as file:
                    digest.update(path.name.encode() + hashlib.file_digest(file, "sha256").digest())
        self.__name__ = f"plans {digest.hexdigest()[:12]}"  # so that other plans do not resume

    def _method(self) -> Method:
        return super()._method()._replace(caveat=self._strays)

    def _solve(self, search: Search) -> None:
        paths = [path for path in self._files if path.stem == file_stem(search.instance)]
        if len(paths) != 1:
            raise InputError("it has two plans" if paths else "its plan is missing")
        plan = read_plan(paths[0], search.instance)
        search.claimed_seconds = plan.seconds
        search.details["from_file"] = True
        self._offer(search, plan)

    def _strays(self, voyages: Sequence[Instance]) -> str:
        stems = list(map(file_stem, voyages))
        strays = [path.name for path in self._files if path.stem not in stems]
        if not strays:
            return ""
        return (
            f"{len(strays)} files in {self._folder.name}, such as {strays[0]}, are not read: a "
            f"plan is named as its voyage is, as in {stems[0]}.json"
        )
