"""From boxes of any length and weight to containers that take one cell each."""

import itertools
from collections import Counter
from collections.abc import Sequence

import numpy as np

from clpp_env.problem.limits import MAX_CLASSES


def into_cells(
    boxes: np.ndarray, kinds: Sequence[tuple[int, float]]
) -> tuple[np.ndarray, list[float], list[str]]:
    """Returns (K, N, N) cargo, its K weights, and a note on each change that was made.

    Each trip's 20-foot boxes pair up, heaviest first; an odd one takes a cell alone.

    Args:
        boxes: (kinds, N, N) counts.
        kinds: Each kind's length in feet, and its tonnes.
    """
    containers: Counter[tuple[float, int, int]] = Counter()
    heaviest_first, pairs = sorted(range(len(kinds)), key=lambda k: -kinds[k][1]), 0
    for origin, destination in np.argwhere(boxes.any(axis=0)).tolist():
        trip: Counter[float] = Counter()
        odd = 0.0  # the weight of a short box that waits for a partner
        for k in heaviest_first:
            (feet, tonnes), count = kinds[k], int(boxes[k, origin, destination])
            if feet > 20:
                trip[tonnes] += count
            elif count:
                pairs += (count + bool(odd)) // 2
                if odd:
                    trip[odd + tonnes] += 1
                    count -= 1
                trip[2 * tonnes] += count // 2
                odd = tonnes * (count % 2)
        trip[odd] += bool(odd)
        containers.update({(round(t, 6), origin, destination): n for t, n in trip.items() if n})

    exact = {tonnes for tonnes, _, _ in containers} or {1.0}
    notes = [f"{2 * pairs:,} 20-foot boxes were paired, two to a cell"] * bool(pairs)
    rounded = {tonnes: tonnes for tonnes in exact}
    for step in itertools.count(5, 5):
        if len(set(rounded.values())) <= MAX_CLASSES:
            break
        rounded = {tonnes: step * max(1.0, (tonnes + step / 2) // step) for tonnes in exact}
    if step > 5:
        notes.append(f"its {len(exact)} distinct weights were rounded to the nearest {step - 5} t")
    weights = sorted(set(rounded.values()))
    cargo = np.zeros((len(weights), *boxes.shape[1:]), np.int64)
    for (tonnes, origin, destination), count in containers.items():
        cargo[weights.index(rounded[tonnes]), origin, destination] += count
    return cargo, weights, notes
