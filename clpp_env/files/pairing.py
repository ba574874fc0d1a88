"""Puts 20-foot boxes two to a cell."""

import bisect
from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence

from clpp_env.problem.manifest import Box, Load, Manifest

Trip = tuple[int, int]  # an origin and a destination, counted from 0
Boxes = Mapping[Trip, Counter[Box]]
Contents = tuple[Box, ...]  # of one cell
Cells = Mapping[Trip, Counter[Contents]]
Partner = Callable[[Box, Sequence[Box]], int]


def nearest_in_weight(reefer: Box, dry: Sequence[Box]) -> int:
    """Return the index of a reefer's partner, among dry boxes that descend in weight.

    A pair of unequal boxes can stand on few others, since each half must be no heavier.
    """
    lighter = bisect.bisect(dry, -reefer.tonnes, key=lambda box: -box.tonnes)
    nearest = range(max(lighter - 1, 0), min(lighter + 1, len(dry)))
    return min(nearest, key=lambda index: abs(dry[index].tonnes - reefer.tonnes))


def pair_up(boxes: Counter[Box], partner_of_reefer: Partner | None = None) -> Counter[Contents]:
    """Pair up one trip's 20-foot boxes, heaviest first. Any that are left over take a cell alone.

    With `partner_of_reefer`, each reefer first takes the dry box that this chooses, so that a cell
    needs only one plug.
    """
    heaviest_first = sorted(+boxes, reverse=True)  # the + drops counts of 0
    cells: Counter[Contents] = Counter({(x,): boxes[x] for x in heaviest_first if x.feet != 20})
    twenties = [box for box in heaviest_first if box.feet == 20]
    reefers = [box for box in twenties if partner_of_reefer and box.is_reefer]
    partners = deque(box for box in twenties if not (partner_of_reefer and box.is_reefer))
    left = boxes.copy()
    for box in [*reefers, *partners]:
        if partners and partners[0] == box:
            partners.popleft()
            cells[box, box] += left[box] // 2
            left[box] %= 2
        while left[box] and partners:
            index = partner_of_reefer(box, partners) if partner_of_reefer and box.is_reefer else 0
            partner = partners[index]
            count = min(left[box], left[partner])
            cells[box, partner] += count
            left[box] -= count
            left[partner] -= count
            if not left[partner]:
                del partners[index]
        cells[box,] += left[box]
    return +cells


def tonnes_of(contents: Contents) -> float:
    return round(sum(box.tonnes for box in contents), 6)


def manifest_of(cells: Cells, class_of: Callable[[Contents], int]) -> Manifest:
    """List the cells, each with the class that it has in the voyage."""
    return tuple(
        Load(*trip, class_of(contents), contents, count)
        for trip, filled in sorted(cells.items())
        for contents, count in filled.items()
    )


def if_it_adds(manifest: Manifest) -> Manifest:
    """Return a manifest if it has container numbers or 20-foot boxes, and otherwise none."""
    boxes = (box for load in manifest for box in load.boxes)
    return manifest if any(box.number or box.feet == 20 for box in boxes) else ()
