"""Learning to place containers as a teacher does. Importing this loads torch."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import torch
from stable_baselines3.common.utils import update_learning_rate

from agents.choices import ChoiceView
from agents.stacks.player import act_all
from baselines.registry import find_method, parse_method
from baselines.slots.players import CompiledPlayer
from baselines.slots.stowing import lessons_of
from baselines.solving import check_fit, check_method, solve
from clpp_env import InputError, Plan, PlanError
from clpp_env.slots.observations import SlotStates
from clpp_env.slots.simulator import simulator_of
from clpp_env.slots.state import stacks_of
from train.sampling import FIRST_TRAINING_SEED
from train.slots.mix import Mix, Trial
from train.slots.settings import StackSettings

Array = np.ndarray
Lessons = dict[str, Array]  # a batch of observations, with the `right` choices in each
_LEARNING_RATE = 3e-3  # at the start; it falls linearly over the imitation
_MEMORY_BYTES = 2**29  # of the latest lessons, from which the batches are drawn
_LESSONS_PER_ROUND = 2048  # at least
_SHIPS, _VOYAGES_PER_SHIP = 32, 8  # that sail at once under a teacher
_GUIDED = 0.2  # of the imitation: over this, the share of the teacher's own moves falls to 0
_MOST_UNREACHABLE = 10  # plans in a row, of a search that the slot game cannot follow


class Imitation:
    """Trains a network to give the teacher's choices as much probability as it can.

    A search plans whole voyages, and the network learns the steps of those plans. A slot policy can
    be asked in any state, so then the network plays and learns to recover from its own mistakes.
    """

    def __init__(self, settings: StackSettings, mix: Mix, view: ChoiceView) -> None:
        self._settings, self._mix, self._view = settings, mix, view
        self._teacher, self._own = parse_method(settings.teacher)
        check_method(self._teacher, self._own)
        self._method = find_method(self._teacher)
        for trial in mix.training_trials(FIRST_TRAINING_SEED, len(settings.vessel)):
            check_fit(self._teacher, self._method, trial.instance)
        if any(settings.forecast_error):
            raise InputError("imitation of placements takes no forecast_error")

    def rounds(self, model: Any) -> Iterator[dict[str, float]]:
        """Imitate from the model's step count on. Before a round, yield the last one's figures."""
        settings, policy = self._settings, model.policy
        total = min(settings.imitation, settings.steps)
        # The seeds depend on the step count, so that a resumed run does not replay its voyages.
        rng = np.random.default_rng([settings.seed, model.num_timesteps])
        source = self._from_a_policy if self._method.player else self._from_a_search
        lessons, memory = source(model, rng), _Memory(rng)
        figures: dict[str, float] = {}
        while model.num_timesteps < total:
            yield figures
            update_learning_rate(
                policy.optimizer, _LEARNING_RATE * (1 - model.num_timesteps / total)
            )
            steps = taught = 0
            while steps < _LESSONS_PER_ROUND:
                new = next(lessons)
                is_shown: Any = new["right"].any(axis=1)  # or the view cannot say the move
                memory.add({key: batch[is_shown] for key, batch in new.items()})
                steps, taught = steps + len(is_shown), taught + int(is_shown.sum())
            batches = -(-settings.imitation_epochs * taught // settings.batch)
            losses = [_learn(model, memory.draw(settings.batch)) for _ in range(batches)]
            model.num_timesteps += steps
            figures = {"imitation/left_out": 1 - taught / steps}
            if losses:
                figures["imitation/loss"] = float(np.mean(losses))

    def _trials(self, rng: np.random.Generator, count: int) -> list[Trial]:
        return self._mix.trials_alike(FIRST_TRAINING_SEED + int(rng.integers(2**48)), count)

    def _from_a_search(self, _: Any, rng: np.random.Generator) -> Iterator[Lessons]:
        unreachable = 0
        while True:
            (trial,) = self._trials(rng, 1)
            try:
                lessons = self._steps_of(
                    solve(trial.instance, self._teacher, trial.alpha, **self._own)
                )
            except PlanError as error:
                unreachable += 1
                if unreachable == _MOST_UNREACHABLE:
                    raise InputError(f"{self._teacher} cannot teach placements: {error}") from None
                continue
            unreachable = 0
            yield lessons

    def _steps_of(self, plan: Plan) -> Lessons:
        simulator, seen = simulator_of(plan.instance), []

        def offer(state: Array) -> Array:
            seen.append(self._view(SlotStates(simulator, state), plan.alpha))
            return self._view.slots[0]

        right = np.array([lesson.right for lesson in lessons_of(plan, offer)])
        return _joined(seen) | {"right": right}

    def _from_a_policy(self, model: Any, rng: np.random.Generator) -> Iterator[Lessons]:
        assert self._method.player is not None
        teachers: dict[float, Any] = {
            alpha: self._method.player(alpha) for alpha in self._settings.alpha
        }
        ships: list[_Ship] = []
        while True:
            while len(ships) < _SHIPS:
                ships.append(_Ship.of(self._trials(rng, _VOYAGES_PER_SHIP)))
            lessons = _joined([ship.ask(teachers[ship.trial.alpha], self._view) for ship in ships])
            slots, advice = lessons.pop("slots"), lessons.pop("advice")
            with torch.no_grad():
                choices = _scores(model, lessons).argmax(dim=1).cpu().numpy()
            guided = 1 - model.num_timesteps / (_GUIDED * self._settings.imitation)
            own = slots[np.arange(len(slots)), choices]
            actions = np.where(rng.random(len(own)) < guided, advice, own)
            ends = np.cumsum([len(ship.states) for ship in ships])
            played = itertools.starmap(
                _Ship.after, zip(ships, np.split(actions, ends), strict=False)
            )
            ships = [ship for ship in played if len(ship.states)]
            yield lessons


class _Ship(NamedTuple):
    """Some voyages under way, which share all but their cargo with a trial."""

    trial: Trial
    stack_at: Array  # by action, and -1 for leaving a container ashore or for none
    states: Array

    @classmethod
    def of(cls, trials: list[Trial]) -> "_Ship":
        stack_at = np.append(stacks_of(trials[0].instance.vessel)["stack_at"], -1)
        return cls(trials[0], stack_at, np.concatenate([trial.start for trial in trials]))

    def ask(self, teacher: CompiledPlayer, view: ChoiceView) -> Lessons:
        """Return the present lessons, with the choices' `slots` and the teacher's `advice`."""
        simulator = self.trial.simulator
        seen = view(SlotStates(simulator, self.states), self.trial.alpha)
        advice = teacher.choose(simulator, self.states, np.zeros(len(self.states), np.uint64))
        right = view.slots == advice[:, None]
        for env in np.flatnonzero(~right.any(axis=1)):
            # The teacher fills a stack only part of the way, which begins with one container.
            slots, layout = view.slots[env], simulator.states.view(self.states)["B"][env].ravel()
            begins = (self.stack_at[slots] == self.stack_at[advice[env]]) & (slots < advice[env])
            right[env, begins] = layout[slots[begins]] == 0
        return seen | {"right": right, "slots": view.slots, "advice": advice}

    def after(self, actions: Array) -> "_Ship":
        """Play an action in each voyage, and keep those that have not ended."""
        simulator = self.trial.simulator
        act_all(simulator.hull, self.states, actions, simulator.ports - 1, simulator.no_log)
        ports = simulator.states.view(self.states)["call"]["port"]
        return self._replace(states=self.states[ports < simulator.ports - 1])


class _Memory:
    """The latest lessons, as many as fit."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng, self._added = rng, 0
        self._lessons: Lessons = {}

    def add(self, lessons: Lessons) -> None:
        if not self._lessons:
            each = sum(batch.itemsize * np.prod(batch.shape[1:]) for batch in lessons.values())
            self._size = max(_MEMORY_BYTES // int(each), 1)
            for key, batch in lessons.items():
                self._lessons[key] = np.empty((self._size, *batch.shape[1:]), batch.dtype)
        places = (self._added + np.arange(len(lessons["right"]))) % self._size
        for key, batch in lessons.items():
            self._lessons[key][places] = batch
        self._added += len(places)

    def draw(self, count: int) -> Lessons:
        places = self._rng.integers(min(self._added, self._size), size=count)
        return {key: rows[places] for key, rows in self._lessons.items()}


def _joined(parts: list[Lessons]) -> Lessons:
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def _scores(model: Any, lessons: Lessons) -> torch.Tensor:
    """Return the network's score for each choice, with -∞ for an illegal one."""
    seen = {key: torch.as_tensor(batch, device=model.device) for key, batch in lessons.items()}
    return model.policy.mlp_extractor.forward_actor(seen).masked_fill(seen["mask"] == 0, -torch.inf)


def _learn(model: Any, lessons: Lessons) -> float:
    """Take one step down the loss: minus the log of the summed probability of the right choices."""
    scores, right = _scores(model, lessons), torch.as_tensor(lessons["right"], device=model.device)
    loss = (
        scores.logsumexp(dim=1) - scores.masked_fill(~right, -torch.inf).logsumexp(dim=1)
    ).mean()
    model.policy.optimizer.zero_grad()
    loss.backward()
    torch.nn.utils.clip_grad_norm_(model.policy.parameters(), model.max_grad_norm)
    model.policy.optimizer.step()
    return loss.item()
