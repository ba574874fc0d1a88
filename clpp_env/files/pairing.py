"""Puts 20-foot boxes two to a cell."""

from collections import Counter, deque
from collections.abc import Callable, Mapping

from clpp_env.problem.manifest import Box, Load, Manifest

Trip = tuple[int, int]  # an origin and a destination, counted from 0
Boxes = Mapping[Trip, Counter[Box]]
Contents = tuple[Box, ...]  # of one cell
Cells = Mapping[Trip, Counter[Contents]]


def pair_up(boxes: Counter[Box], spread_reefers: bool) -> Counter[Contents]:
    """Pair up one trip's 20-foot boxes, heaviest first. Any that are left over take a cell alone.

    With `spread_reefers`, each reefer first takes the heaviest dry box that is left, so that a cell
    needs only one plug.
    """
    heaviest_first = sorted(+boxes, reverse=True)  # the + drops counts of 0
    cells: Counter[Contents] = Counter({(x,): boxes[x] for x in heaviest_first if x.feet != 20})
    twenties = [box for box in heaviest_first if box.feet == 20]
    reefers = [box for box in twenties if spread_reefers and box.is_reefer]
    partners = deque(box for box in twenties if not (spread_reefers and box.is_reefer))
    left = boxes.copy()
    for box in [*reefers, *partners]:
        if partners and partners[0] == box:
            partners.popleft()
            cells[box, box] += left[box] // 2
            left[box] %= 2
        while left[box] and partners:
            count = min(left[box], left[partners[0]])
            cells[box, partners[0]] += count
            left[box] -= count
            left[partners[0]] -= count
            if not left[partners[0]]:
                partners.popleft()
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
