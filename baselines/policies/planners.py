"""Solvers that return a whole plan, and so need no step-by-step policy."""

import contextlib
import dataclasses
import hashlib
import reprlib
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from baselines.method import Foresight, Method, method_name
from baselines.search.core import Search
from clpp_env import InputError, Instance, Plan, read_plan
from clpp_env.files import storage
from clpp_env.files.instances import file_stem, fingerprint
from clpp_env.files.plans import check_same_problem

_SUFFIXES = ".json", ".csv"


class Planner:
    """Any solver as a method of `solve` and `compare`.

    Args:
        function: Takes an `Instance` and α, and returns a `Plan`, such as `score` makes of layouts.
            It sees the true cargo, so under a forecast its row is marked as hindsight. It keeps to
            its own budget, and its plan must pass the checker.

    Raises:
        InputError: If `function` is not callable.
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
        interruptions = Search.interruptions
        plan = self._function(search.instance, search.alpha)
        if not isinstance(plan, Plan):
            raise InputError(
                f"a planner must return a Plan, not {reprlib.repr(plan)}: "
                "clpp_env.score(instance, layouts) makes one"
            )
        if Search.interruptions > interruptions:
            raise KeyboardInterrupt  # a `solve` inside it has caught Ctrl-C
        self._offer(search, plan)

    def _offer(self, search: Search, plan: Plan) -> None:
        check_same_problem(plan.instance, search.instance)
        loads = plan.loads if plan.instance.manifest == search.instance.manifest else None
        plan = dataclasses.replace(plan, instance=search.instance, alpha=search.alpha, loads=loads)
        search.evaluations = plan.evaluations
        search.offer(plan, plan.objective)


class PlanFolder(Planner):
    """The plans that any program has written. One that does not hold its voyage is named as it."""

    def __init__(self, folder: storage.PathLike) -> None:
        resolved = Path(folder).resolve()
        if not resolved.is_dir():
            raise InputError(f"{folder} is not a folder of plans")
        with storage.naming(folder):
            self._files = sorted(
                path
                for path in resolved.iterdir()
                if path.suffix.lower() in _SUFFIXES and path.is_file()
            )
            digest = hashlib.sha256()
            for path in self._files:
                with path.open("rb") as file:
                    digest.update(path.name.encode() + hashlib.file_digest(file, "sha256").digest())
        self.__name__ = f"plans {digest.hexdigest()[:12]}"  # so that other plans do not resume
        self._by_voyage = defaultdict(list)
        for path in self._files:
            with contextlib.suppress(InputError):  # it is a move list, or is refused in its turn
                self._by_voyage[fingerprint(read_plan(path).instance)].append(path)

    def _solve(self, search: Search) -> None:
        paths = self._plans_for(search.instance)
        if not paths:
            raise InputError(
                "its plan is missing: a plan holds its voyage or is named as it is, as in "
                f"{file_stem(search.instance.name)}.csv"
            )
        if len(paths) > 1:
            raise InputError("it has two plans")
        plan = read_plan(paths[0], search.instance)
        search.claimed_seconds = plan.seconds
        search.details["from_file"] = True
        self._offer(search, plan)

    def _plans_for(self, voyage: Instance) -> list[Path]:
        holding = self._by_voyage.get(fingerprint(voyage), [])
        named = [
            path
            for path in holding or self._files
            if file_stem(path.stem.removesuffix(".plan")) == file_stem(voyage.name)
        ]
        return named or holding
