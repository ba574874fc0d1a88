"""CLPPSlots-v0 in plain Python, to hold the compiled simulator to."""

import math
from collections import Counter, namedtuple

import numpy as np

Container = namedtuple("Container", "destination weight_class stayed")


class SlotTwin:
    def __init__(self, instance):
        self.instance, self.vessel = instance, instance.vessel
        self.slots = list(np.ndindex(instance.shape))
        self.ship, self.quay, self.port = {}, [], -1
        while not self.quay and self.port < instance.ports - 2:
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

    def step(self, action):
        """Returns the step's info."""
        slot = self.slots[action]
        info = Counter(moves=0, shifts=0, delay=0, instability=0.0)
        corrected = not self.is_legal(slot)
        if corrected:
            following = self.slots[action:] + self.slots[:action]
            slot = next(s for s in following if s not in self.ship and self.is_legal(s))
        if any(self.ship[s].stayed for s in self.on_cover(slot)):
            self.lift(self.on_cover(slot))
        elif slot in self.ship:
            self.lift(self.above(slot))
        elif self.quay:
            self.ship |= {s: self.quay.pop() for s in self.needed(slot)}

        while not self.quay:
            moves = self.moves()
            busiest = max(sum(moves[bay : bay + 2]) for bay in range(len(moves)))
            delay = max(0, busiest - math.ceil(sum(moves) / self.instance.cranes))
            info.update(moves=sum(moves), shifts=self.shifts, delay=delay)
            info.update(instability=self.instability())
            if self.port == self.instance.ports - 1:
                self.lifted_off = []
                break
            self.arrive()
        return dict(info, corrected=corrected)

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
