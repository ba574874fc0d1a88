"""Policies as methods."""

import functools
import reprlib
from collections.abc import Callable
from typing import Any

from baselines.games import RULE_GAME
from baselines.method import Foresight, Method
from baselines.policies import episode
from baselines.policies.interface import game_of_policy, is_policy
from baselines.slots.forecasts import play_by_forecast
from baselines.slots.players import Player
from baselines.slots.python_player import PythonPlayer
from baselines.slots.search import SlotSearch
from clpp_env import InputError, RuleSet
from clpp_env.problem.variants import SLOTS_ENV


def one_pass(search: SlotSearch, player: Player) -> None:
    """Offer a player's own plan, made on forecasts if the search has them."""
    if not search.forecast_error:
        search.play_through(player)
        return
    search.allow(1)
    voyage, forecasts = search.instance, search.forecasts()
    plan = play_by_forecast(search.simulator, voyage, search.alpha, forecasts, player)
    search.offer(plan, plan.objective)


def slot_policy(player: Callable[[float], Player], **fields: Any) -> Method:
    """Return the method that makes one pass of a player."""

    def play(search: SlotSearch) -> None:
        with search.off_the_clock():
            loaded = player(search.alpha)
        one_pass(search, loaded)

    return Method(play, env=SLOTS_ENV, player=player, foresight=Foresight.POLICY, **fields)


def policy_method(policy: Any) -> Method:
    """Return the method that makes one pass of a user's policy."""
    if not is_policy(policy):
        raise InputError(
            "a method is a name, a run folder, a callable or an object with predict, "
            f"not {reprlib.repr(policy)}"
        )
    if isinstance(policy, Player):
        return slot_policy(lambda _: policy, under_limits=True)
    own_rules = getattr(policy, "rules", None)
    rules = own_rules if isinstance(own_rules, RuleSet) else RuleSet()
    game = game_of_policy(policy)
    return Method(
        lambda search: episode.play(search, policy),
        lambda: rules,
        env=game.name if game else None,
        player=None if game is RULE_GAME else functools.partial(PythonPlayer, policy),
        foresight=Foresight.POLICY,
        under_limits=game is not RULE_GAME,
    )
