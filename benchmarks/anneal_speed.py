"""The speed page's table on `slot-anneal`."""

import functools

from agents import load_policy
from baselines import solve
from baselines.slots.anneal.call import Call
from baselines.slots.anneal.cooling import anneal_call
from baselines.slots.anneal.loads import Loads
from baselines.slots.search import SlotSearch
from benchmarks import pages
from benchmarks.pages import markdown_table
from benchmarks.timing import duration, measure
from clpp_env import Instance, Vessel, generate_suite, read_vessel

MOVES_PER_CELL = 2000


def anneal_growth(ship_s: Vessel | None) -> str:
    """Tabulate the time of a move, and of a voyage at the same effort for each cell."""
    ships = [read_vessel(name) for name in ("feeder", "panamax", "large")]
    if ship_s:
        ships.insert(2, ship_s)
    agent = load_policy("evolved")

    def one_pass(voyage: Instance) -> float:
        return solve(voyage, agent).seconds

    def whole_search(voyage: Instance) -> float:
        return solve(voyage, "slot-anneal", evaluations=MOVES_PER_CELL * voyage.capacity).seconds

    timers = {}
    for ship in ships:
        (voyage,) = generate_suite(1, 10, vessel=ship, cranes=5, limits=True)
        timers[ship, "pass"] = functools.partial(one_pass, voyage)
        timers[ship, "search"] = functools.partial(whole_search, voyage)
        timers[ship, "move"] = functools.partial(_seconds_per_move, voyage)
    times = measure(timers)
    body = [
        [
            str(ship),
            duration(times[ship, "pass"]),
            f"{1e-6 / times[ship, 'move']:.1f} million",
            duration(times[ship, "search"]),
            f"{times[ship, 'search'] / times[ships[0], 'search']:.1f}×",
        ]
        for ship in ships
    ]
    header = "10 ports, under limits", "evolved", "moves a second", "slot-anneal"
    return f"{markdown_table([*header, 'against the feeder'], body)}\n{pages.machine()}"


def _seconds_per_move(voyage: Instance) -> float:
    """Time the whole cooling of the first call, and nothing else."""
    guide = solve(voyage, "slot-greedy")  # since the agent's call often leaves nothing to improve
    search = SlotSearch(voyage, 0.5, evaluations=1_000_000)
    state = search.simulator.start(voyage, search.simulator.new_log())
    loads = Loads(voyage).of_call(search.simulator.states.view(state)[0], {}, None)
    call = Call(search.simulator, state, (guide.layouts[0], guide.classes[0]), loads)
    started = search.seconds
    anneal_call(search, call, until=0.99, foresight=0.5)
    return (search.seconds - started) / search.evaluations
