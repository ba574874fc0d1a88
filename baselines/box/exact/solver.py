"""The slot-level optimum, by OR-Tools CP-SAT."""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Annotated, Any

from baselines.box.exact.model import SlotModel, count_variables
from baselines.box.local_search.solver import local_search
from baselines.box.proof import Prover
from baselines.search.core import TOLERANCE, Search
from baselines.settings import Whole
from clpp_env import InputError
from clpp_env.problem.validation import MAX_THREADS
from clpp_env.support.imports import import_extra

DEFAULT_SECONDS = 60.0
# An evaluation is one of CP-SAT's conflicts. Other work counts at rates that take about as long.
MOVES_PER_EVALUATION = 1000
VARIABLES_PER_EVALUATION = 100
_WORK_PER_EVALUATION = 0.01  # in CP-SAT's deterministic seconds, for work that meets no conflict
_REPORT_SECONDS = 0.1  # between updates of the progress bar
_STOP_SECONDS = 0.01  # between requests to stop, which CP-SAT misses until it has started


def exact(
    search: Search,
    *,
    max_variables: Annotated[int, Whole(1)] = 50_000,
    start_evaluations: Annotated[int, Whole(1)] = 300_000,
    workers: Annotated[int, Whole(1, MAX_THREADS)] = 8,
) -> None:
    """The best plan of any, free of rules, with a bound and perhaps a proof. For small ships.

    It starts from `local-search`, which gets `start_evaluations` moves and at most half the budget.
    At α = 1 it stops at `shift_bound`, if that is worth its time.
    """
    variables = count_variables(search.instance)
    if variables > max_variables:
        raise InputError(
            f"the exact model is too large to build: {variables:,} binary variables, above "
            f"max_variables={max_variables:,}; try local-search"
        )
    with search.off_the_clock():
        import_extra("ortools.sat.python.cp_model", "exact")
    if not search.has_budget:
        search.max_seconds = DEFAULT_SECONDS
    search.bound = search.floor
    start = Search(search.instance, search.alpha, search.seed, evaluations=start_evaluations)
    with search.nested(start, share=0.5, rate=MOVES_PER_EVALUATION):
        local_search(start)
    if start.bound is None:
        Prover(search, rate=MOVES_PER_EVALUATION).update()
    else:
        search.bound, search.proven = start.bound, start.proven
    if search.can_improve and not search.proven:
        search.allow(1 + variables // VARIABLES_PER_EVALUATION)
        search.stop_if_spent()
        _solve(search, SlotModel(search.best.plan(), search.stop_if_spent), workers)


def _solve(search: Search, model: SlotModel, workers: int) -> None:
    """Run CP-SAT on the model within the remaining budget, and give the search its result."""
    bound = search.bound or search.floor
    solver = model.cp.CpSolver()
    parameters = solver.parameters
    parameters.random_seed = search.seed % 2**31
    parameters.absolute_gap_limit = 0
    parameters.mip_wanted_precision = TOLERANCE
    parameters.catch_sigint_signal = False  # its handler would replace Python's for good
    parameters.num_workers = workers  # a mix of strategies proves far more, even on two cores
    parameters.linearization_level = 2  # the best strategy if there is only one worker
    if search.max_seconds is not None:
        parameters.max_time_in_seconds = max(search.max_seconds - search.seconds, 0)
    if search.max_evaluations is not None:
        left = search.max_evaluations - search.evaluations
        parameters.max_number_of_conflicts = left
        parameters.max_deterministic_time = left * _WORK_PER_EVALUATION
        parameters.num_workers = 1  # with more, the result would not be reproducible

    # As a constraint, the bound would change CP-SAT's search, and the plan that a budget gives.
    class StopAtTheBound(model.cp.CpSolverSolutionCallback):  # type: ignore[name-defined]
        def on_solution_callback(self) -> None:
            if self.objective_value <= bound + TOLERANCE:
                self.stop_search()

    # CP-SAT runs in another thread, so that this one can receive Ctrl-C.
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model.model, StopAtTheBound())
        try:
            while wait([solving], timeout=_REPORT_SECONDS).not_done:
                search.report(search.spent, "CP-SAT")
        finally:
            while wait([solving], timeout=_STOP_SECONDS).not_done:
                solver.stop_search()
            _collect(search, model, solver, solving.result())


def _collect(search: Search, model: SlotModel, solver: Any, status: Any) -> None:
    """Pass CP-SAT's evaluations, plan and bound on to the search."""
    evaluations = search.evaluations + solver.num_conflicts
    if search.max_evaluations:  # CP-SAT may overshoot its limit by a few conflicts
        evaluations = min(evaluations, search.max_evaluations)
    search.evaluations = evaluations
    if status in (model.cp.OPTIMAL, model.cp.FEASIBLE):
        plan = model.plan(solver)
        search.offer(plan, plan.objective)
        known = search.bound or search.floor
        search.proven = status == model.cp.OPTIMAL or search.best_objective <= known + TOLERANCE
        search.bound = max(known, min(solver.best_objective_bound, search.best_objective))
    elif status != model.cp.UNKNOWN:
        raise RuntimeError(f"CP-SAT answered {solver.status_name(status)} on a solvable model")
