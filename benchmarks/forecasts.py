"""The results under forecasts."""

from matplotlib.figure import Figure

from benchmarks.pages import markdown_table, write_image
from benchmarks.study import Study
from clpp_env import Instance, generate_suite
from clpp_env.pictures.style import COLOURS

ERRORS = 0.0, 0.2, 0.4, 0.6, 0.8, 1.0


def rules_under_forecasts(study: Study) -> str:
    voyages = generate_suite(120, 15, ["mixed", "long"])
    return _sweep(study, ["beam", "rollout-beam", "ppo-v2", "scenarios"], voyages, "rule")


def slots_under_forecasts(study: Study) -> str:
    voyages = generate_suite(60, 15, ["mixed", "long", "full"], vessel="feeder", cranes=3)
    methods = ["slot-greedy", "evolved-v1", "slot-beam:evaluations=500"]
    return _sweep(study, methods, voyages, "slot")


def _sweep(study: Study, methods: list[str], voyages: list[Instance], game: str) -> str:
    """Tabulate and plot each method's mean excess at each forecast error."""
    summaries = [study.compare(methods, voyages, forecast_error=error).summary for error in ERRORS]
    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes, body = figure.subplots(), []
    for k, (method, colour, marker) in enumerate(zip(methods, COLOURS, "osD^", strict=False)):
        excesses = [summary[k]["excess"].value for summary in summaries]
        axes.plot(ERRORS, excesses, marker=marker, color=colour, label=method.partition(":")[0])
        body.append([method, *(f"{excess:.0f}" for excess in excesses)])
    axes.set(xlabel="forecast error σ", ylabel="mean excess", ylim=(0, None))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    write_image(figure, f"{game}-forecasts.png")
    return markdown_table(["mean excess", *(f"σ = {error:g}" for error in ERRORS)], body)
