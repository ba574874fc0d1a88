"""Planning again at each port, from what can be seen there.

The solver gets a search of its own at each port, whose instance is the forecast. So it has no way
to the true future.
"""

from collections.abc import Callable

import numpy as np

from baselines.search.core import BudgetSpent
from baselines.search.tree import TreeSearch


def replan(search: TreeSearch, solver: Callable[[TreeSearch], None], anytime: bool) -> None:
    """Play the first call of the solver's plan at each port. The budget is for the whole voyage."""
    forecasts = search.forecasts()

    def plan_at(ship: np.ndarray, port: int) -> TreeSearch:
        (cargo,) = forecasts.believed([0], [port])
        believed = search.instance.replace(cargo=cargo, name="", port_names=None)
        inner = search.of_voyage(believed, seed=int(search.rng.integers(2**63)))
        inner.start_at(ship, port)
        inner.forecast_error = search.forecast_error
        # A plan's time grows with its steps: this one has n of the n + (n-1) + ... + 1 to come.
        with search.sub_budget(inner, share=2 / (inner.steps + 1)):
            inner.report = lambda _, __: search.report(port / search.steps, f"at port {port + 1}")
            try:
                solver(inner)
            except BudgetSpent:
                if not anytime:
                    search.details["cut_short"] = True
        return inner

    search.play_first_calls(plan_at)
