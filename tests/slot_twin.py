"""CLPPSlots-v0 and CLPPSeaworthy-v0 in plain Python, to hold the compiled simulator to."""

import math
from collections import Counter, namedtuple

import numpy as np

Container = namedtuple("Container", "destination weight_class stayed")


class SlotTwin:
    COSTS = "moves", "shifts", "delay", "instability"

    def __init__(self, instance):
        self.instance, self.vessel = instance, instance.vessel
        self.slots = list(np.ndindex(instance.shape))
        self.ship = {
            slot: Container(instance.arrival[slot], instance.arrival_classes[slot], True)
            for slot in self.slots
            if instance.arrival[slot]
        }
        self.quay, self.port = [], -1
        self.costs = Counter()  # of the calls that have ended since the last step
        self.arrive()
        while not self.quay and self.port < instance.ports - 2:
            self.end_call()
            self.arrive()

    def in_hold(self, slot):
        return slot[1] < self.vessel.deck_row

    def stack(self, slot):
        column = ((slot[0], row, slot[2]) for row in range(self.instance.rows))
        return [s for s in column if self.vessel.cells[s] and self.in_hold(s) == self.in_hold(slot)]

    def on_cover(self, slot):
        """The occupied slots on the cover over a slot of the hold."""
        hatches = self.vessel.hatches[slot[0]]
        deck = (s for s in self.ship if s[0] == slot[0] and not self.in_hold(s))
        return [s for s in deck if self.in_hold(slot) and hatches[s[2]] == hatches[slot[2]]]

    def above(self, slot):
        return [s for s in self.stack(slot) if s >= slot and s in self.ship]

    def needed(self, slot):
        return [s for s in self.stack(slot) if s <= slot and s not in self.ship]

    def lift(self, slots):
        for slot in slots:
            container = self.ship.pop(slot)
            if container.stayed:
                self.lifted_off.append(slot)
            if container.destination != self.port + 1:
                self.quay.append(container._replace(stayed=False))
                self.shifts += container.stayed
        self.quay.sort()

    def arrive(self):
        self.port, self.lifted_off, self.shifts = self.port + 1, [], 0
        self.ship = {slot: one._replace(stayed=True) for slot, one in self.ship.items()}
        for (k, j), count in np.ndenumerate(self.instance.cargo[:, self.port]):
            self.quay += [Container(j + 1, k, False)] * count
        due = [slot for slot, one in self.ship.items() if one.destination == self.port + 1]
        self.lift({s for slot in due for s in self.above(slot) + self.on_cover(slot)})

    def is_legal(self, slot):
        if not self.quay:
            return True
        if slot in self.ship:
            return self.ship[slot].stayed
        first = sum(one.destination == self.quay[-1].destination for one in self.quay)
        return bool(self.vessel.cells[slot]) and len(self.needed(slot)) <= first

    def moves(self):
        loaded = [slot for slot, one in self.ship.items() if not one.stayed]
        bays = [slot[0] for slot in self.lifted_off + loaded]
        return [bays.count(bay) for bay in range(self.instance.bays)]

    def instability(self):
        if not self.ship:
            return 0.0
        vessel = self.vessel

        def mean(slots, weights=None):
            places = [(vessel.along[d], vessel.up[r], vessel.across[c]) for d, r, c in slots]
            return np.average(places, axis=0, weights=weights)

        weights = [self.instance.weights[one.weight_class] for one in self.ship.values()]
        along, up, across = mean(self.ship, weights) - mean(np.argwhere(vessel.cells))
        return along**2 + (max(up, 0) if vessel.deck_row else up) ** 2 + across**2

    def end_call(self):
        moves = self.moves()
        busiest = max(sum(moves[bay : bay + 2]) for bay in range(len(moves)))
        delay = max(0, busiest - math.ceil(sum(moves) / self.instance.cranes))
        self.costs.update(moves=sum(moves), shifts=self.shifts, delay=delay)
        self.costs.update(instability=self.instability())

    def act(self, action):
        """Returns whether the action was replaced."""
        slot = self.slots[action]
        corrected = not self.is_legal(slot)
        if corrected:
            following = self.slots[action:] + self.slots[:action]
            slot = next((s for s in following if s not in self.ship and self.is_legal(s)), None)
        if slot is None:
            self.leave_ashore()
        elif any(self.ship[s].stayed for s in self.on_cover(slot)) and self.quay:
            self.lift(self.on_cover(slot))
        elif slot in self.ship and self.quay:
            self.lift(self.above(slot))
        elif self.quay:
            self.ship |= {s: self.quay.pop() for s in self.needed(slot)}
        return corrected

    def step(self, action):
        """Returns the step's info."""
        corrected = self.act(action)
        while not self.quay:
            self.end_call()
            if self.port == self.instance.ports - 1:
                self.lifted_off = []
                break
            self.arrive()
        costs, self.costs = self.costs, Counter()
        return {name: costs[name] for name in self.COSTS} | {"corrected": corrected}

    def observe(self):
        layers = np.zeros((3, *self.instance.shape), int)
        for slot, container in self.ship.items():
            layers[:, *slot] = container
        quay, later = np.zeros(self.instance.cargo.shape[:2], int), self.instance.cargo.copy()
        for destination, weight_class, _ in self.quay:
            quay[weight_class, destination - 1] += 1
        later[:, : self.port + 1] = 0
        seen = {"port": self.port, "quay": quay, "T": later, "bay_moves": self.moves()}
        seen["mask"] = list(map(self.is_legal, self.slots))
        return seen | dict(zip(("B", "classes", "stayed"), layers, strict=True))


class SeaworthyTwin(SlotTwin):
    COSTS = *SlotTwin.COSTS, "ashore"

    def arrive(self):
        super().arrive()
        self.ashore = 0

    def end_call(self):
        super().end_call()
        self.costs.update(ashore=self.ashore)

    def leave_ashore(self):
        if self.quay:
            self.ashore += 2 if self.type_of(self.quay.pop()).twenties == 2 else 1

    def type_of(self, container):
        return self.instance.types[container.weight_class]

    def act(self, action):
        if action < len(self.slots):
            return super().act(action)
        self.leave_ashore()
        return False

    def is_legal(self, slot):
        if not super().is_legal(slot):
            return False
        if slot in self.ship or not self.quay:
            return True
        stack = [self.type_of(self.ship[s]) for s in self.stack(slot) if s in self.ship]
        for cell, container in zip(self.needed(slot), reversed(self.quay), strict=False):
            stack.append(self.type_of(container))
            if not self.meets_the_stack_rules(cell, stack):
                return False
        return True

    def meets_the_stack_rules(self, slot, stack):
        """For the top one of these cargo types, which is in this slot."""
        limits, (*lower, top) = self.vessel.limits, stack
        own = 0 if self.in_hold(slot) else 1, slot[0], slot[2]
        w20 = sum(one.weight for one in stack if one.twenties)
        w40 = sum(one.weight for one in stack if not one.twenties)
        if lower and (top.weight > lower[-1].weight or lower[-1].twenties == 1):
            return False
        if lower and top.twenties and not lower[-1].twenties:
            return False
        return (
            top.reefers <= limits.plugs[slot]
            and sum(one.height for one in stack) <= limits.max_height[own] + 1e-6
            and w40 + w20 / 2 <= limits.max_40[own] + 1e-6
            and (w40 + w20) / 2 <= limits.max_20[own] + 1e-6
        )

    def instability(self):
        if not self.instance.transport[self.port].any():
            return 0.0
        vessel, limits = self.vessel, self.vessel.limits
        cargo = {slot: self.type_of(one).weight for slot, one in self.ship.items()}
        bays, table = range(self.instance.bays), limits.displacement
        w = [limits.lightship[b] + sum(t for s, t in cargo.items() if s[0] == b) for b in bays]
        total = sum(w)
        row = next((k for k in range(1, len(table)) if table[k] >= total), len(table) - 1)
        arm_along, arm_up, arm_across = (
            max((max(places) - min(places)) / 2, 1)
            for places in (vessel.along, vessel.up, vessel.across)
        )
        along = sum(w[b] * vessel.along[b] for b in bays)
        overruns = [
            total - table[-1],
            (total * limits.min_along[row] - along) / arm_along,
            (along - total * limits.max_along[row]) / arm_along,
        ]
        if limits.max_across is not None:
            across = sum(tonnes * vessel.across[slot[2]] for slot, tonnes in cargo.items())
            overruns.append((abs(across) - limits.max_across * total) / arm_across)
        if limits.min_gm is not None:
            up = sum(tonnes * vessel.up[slot[1]] for slot, tonnes in cargo.items())
            up += sum(limits.lightship * limits.lightship_up)
            highest = np.interp(total, table, limits.metacentre) - limits.min_gm
            overruns.append((up - highest * total) / arm_up)
        load = [w[b] - np.interp(total, table, limits.buoyancy[b]) for b in bays]
        for b in bays:
            shear = sum(load[: b + 1])
            bending = sum(load[j] * abs(vessel.along[j] - vessel.along[b]) for j in range(b))
            overruns += [limits.min_shear[b] - shear, shear - limits.max_shear[b]]
            overruns.append((abs(bending) - limits.max_bending[b]) / arm_along)
        return sum(max(overrun, 0) for overrun in overruns)

    def step(self, action):
        info = super().step(action)
        return info | {"cost": info["instability"]}

    def observe(self):
        seen = super().observe()
        booked = self.instance.transport[self.port].any()
        return seen | {"mask": [*seen["mask"], 1], "left_ashore": [self.ashore], "booked": [booked]}
