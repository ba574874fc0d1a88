"""Where each box goes: positions, stow lists, move lists and the web page."""

import copy
import csv
import itertools
import pickle
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings

from baselines import solve
from clpp_cli.main import main
from clpp_env import (
    InputError,
    Instance,
    Vessel,
    evaluate,
    read_plan,
    read_vessel,
    stow_list,
    write_plan,
)
from clpp_env.pictures.voyage import write_picture
from clpp_env.problem.manifest import Box, Load
from clpp_env.problem.positions import Numbering
from tests.clpp_env.test_pictures import CHROMIUM, needs_browser
from tests.clpp_env.test_tables import read_file
from tests.helpers import ONE_SHIFT, ROOT, random_plan, voyages_under_limits

EXAMPLE = ROOT / "examples" / "load-list.csv"


def read_csv(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.fixture(scope="module", params=[False, True], ids=["plain", "limits"])
def plan(request):
    voyage, _ = read_file(EXAMPLE, vessel="feeder", cranes=3, limits=request.param)
    return random_plan(voyage, 0)


def test_positions_follow_iso_9711():
    feeder = Numbering(read_vessel("feeder"))
    assert feeder.rows == [8, 6, 4, 2, 0, 1, 3, 5, 7]
    assert feeder.tiers == [2, 4, 6, 8, 82, 84, 86, 88, 90]
    assert Numbering(Vessel.box(1, 2, 4)).rows == [4, 2, 1, 3]
    for boxes, expected in (
        ([Box(40)], ["0140382"]),
        ([Box(20)], ["0130382"]),
        ([Box(20), Box(20)], ["0130382", "0150382"]),
    ):
        assert list(map(str, feeder.positions((3, 4, 6), boxes))) == expected


def test_a_shifted_box_keeps_its_number():
    manifest = Load(0, 2, 0, (Box(number="A1"),)), Load(1, 3, 0, (Box(number="B2"),))
    plan = evaluate(ONE_SHIFT.replace(manifest=manifest), [0, 0, 0])
    assert [(x["departure"], x["container"], x["tier"], x["status"]) for x in stow_list(plan)] == [
        (1, "A1", 82, "loaded"),
        (2, "A1", 82, "stayed"),
        (2, "B2", 84, "loaded"),
        (3, "B2", 82, "shifted"),
    ]


def test_every_box_of_the_list_is_aboard_for_its_trip_or_ashore(plan):
    _, _, *lines = EXAMPLE.read_text().splitlines()
    listed = {row["Container"]: row for row in csv.DictReader(lines)}
    ports, entries = plan.instance.port_names, stow_list(plan)
    places = [(x["departure"], x["position"]) for x in entries if x["position"]]
    assert len(set(places)) == len(places)
    seen = {number: [] for number in listed}
    for entry in entries:
        own = listed[entry["container"]]
        assert (entry["origin"], entry["destination"]) == (own["POL"], own["POD"])
        assert entry["tonnes"] == pytest.approx(int(own["VGM (kg)"]) / 1000)
        assert entry["status"] == "ashore" or entry["bay"] % 2 == (own["ISO"] == "22G1")
        seen[entry["container"]].append(entry)
    for number, own in seen.items():
        trip = ports[ports.index(listed[number]["POL"]) : ports.index(listed[number]["POD"])]
        legs = len(own) if own[-1]["status"] == "ashore" else len(trip)
        assert tuple(entry["departure"] for entry in own) == trip[:legs]
        for before, entry in itertools.pairwise(own):
            assert entry["status"] != "stayed" or entry["position"] == before["position"]


def test_the_move_list_lifts_each_box_to_its_place_in_the_stow_list(plan, tmp_path):
    write_plan(plan, tmp_path / "moves.csv")
    moves, aboard = read_csv(tmp_path / "moves.csv"), {}
    for port, name in enumerate(plan.instance.port_names, 1):
        for move in (move for move in moves if move["port_name"] == name):
            for box, place in ("container", "position"), ("container_2", "position_2"):
                if move[box] and move["lift"] == "on":
                    assert aboard.setdefault(move[place], move[box]) == move[box]
                elif move[box]:
                    assert aboard.pop(move[place]) == move[box]
        entries = stow_list(plan, port) if port < plan.instance.ports else []
        assert aboard == {x["position"]: x["container"] for x in entries if x["position"]}
    assert stow_list(read_plan(tmp_path / "moves.csv", plan.instance)) == stow_list(plan)


def test_the_numbers_survive_json_pickles_and_copies(plan, tmp_path):
    write_plan(plan, tmp_path / "plan.json")
    assert stow_list(read_plan(tmp_path / "plan.json")) == stow_list(plan)
    voyage = plan.instance
    for same in pickle.loads(pickle.dumps(voyage)), copy.deepcopy(voyage), voyage.replace(cranes=1):
        assert same.manifest == voyage.manifest != ()
    assert voyage.replace(cargo=voyage.cargo // 2).manifest == ()


@pytest.mark.slow
def test_a_move_list_keeps_the_boxes_that_it_names(plan, tmp_path):
    forties = [x for x in stow_list(plan, 1) if x["feet"] == 40 and x["position"]]
    class_of = {x.boxes[0].number: (x.destination, x.weight_class) for x in plan.instance.manifest}
    one, other = next(
        (a["container"], b["container"])
        for a, b in itertools.combinations(forties, 2)
        if class_of[a["container"]] == class_of[b["container"]]
    )
    write_plan(plan, path := tmp_path / "moves.csv")
    text = path.read_text("utf-8").replace(one, "?").replace(other, one).replace("?", other)
    path.write_text(text, "utf-8")
    before, after = (
        {x["container"]: x["position"] for x in stow_list(own, 1)}
        for own in (plan, read_plan(path, plan.instance))
    )
    assert after == before | {one: before[other], other: before[one]}


@pytest.mark.slow
def test_a_move_list_with_an_unknown_box_is_refused(plan, tmp_path):
    write_plan(plan, path := tmp_path / "moves.csv")
    first = read_csv(path)[0]["container"]
    path.write_text(path.read_text("utf-8").replace(first, "ABCU0000000"), "utf-8")
    with pytest.raises(InputError, match=r"line 2 lifts .*ABCU0000000"):
        read_plan(path, plan.instance)


def test_a_move_list_under_limits_needs_its_voyage_under_limits(tmp_path):
    plain, real = (read_file(EXAMPLE, vessel="feeder", limits=flag)[0] for flag in (False, True))
    write_plan(solve(real, "slot-greedy"), tmp_path / "moves.csv")
    with pytest.raises(InputError, match="under limits: add --limits"):
        read_plan(tmp_path / "moves.csv", plain)


def test_a_manifest_must_list_the_cargo():
    with pytest.raises(InputError, match="other boxes than the voyage's cargo"):
        Instance.on_vessel(ONE_SHIFT.vessel, ONE_SHIFT.cargo, manifest=(Load(0, 2, 0, (Box(),)),))


@settings(max_examples=40)
@given(voyages_under_limits())
def test_a_stow_list_agrees_with_the_checker(instance):
    plan = random_plan(instance, 1)
    entries = stow_list(plan)
    assert sum(entry["status"] == "ashore" for entry in entries) == plan.ashore
    tonnes = Counter()
    for entry in entries:
        tonnes[entry["departure"]] += entry["tonnes"] if entry["position"] else 0
    for port, (layout, classes) in enumerate(zip(plan.layouts, plan.classes, strict=True), 1):
        expected = np.array(instance.weights)[classes][layout > 0].sum()
        assert tonnes[port] == pytest.approx(expected, abs=1e-3)


@pytest.mark.filterwarnings("ignore")
def test_the_commands_count_boxes_and_cells_apart_and_write_a_stow_list(tmp_path, capsys):
    out = tmp_path / "plan.json"
    assert main(["solve", str(EXAMPLE), "--vessel", "feeder", "--out", str(out)]) == 0
    assert "1,291 boxes in 1,092 cells" in capsys.readouterr().out
    assert main(["show", str(out), "--port", "DEHAM", "--out", str(tmp_path / "stow.csv")]) == 0
    expected = [(x["container"], x["position"]) for x in stow_list(read_plan(out), 2)]
    assert [(x["container"], x["position"]) for x in read_csv(tmp_path / "stow.csv")] == expected


@pytest.mark.slow
@needs_browser
def test_pointing_at_a_cell_shows_its_boxes(tmp_path):
    from playwright.sync_api import sync_playwright

    voyage, _ = read_file(EXAMPLE, vessel="feeder", cranes=3, limits=True)
    plan = solve(voyage, "evolved")
    write_picture(plan, tmp_path / "plan.html")
    by_place = {entry["position"]: entry for entry in stow_list(plan, 2) if entry["position"]}
    colours = {}
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(offline=True)
        page.set_viewport_size({"width": 1000, "height": 1300})  # so that the picture is scaled
        page.goto((tmp_path / "plan.html").as_uri())
        page.locator("input").fill("2")
        area, tip = page.locator("img:visible").bounding_box(), page.get_by_role("tooltip")
        page.mouse.move(area["x"] + 5, area["y"] + 5)
        assert not tip.is_visible()
        sizes = set()
        for x, y in np.random.default_rng(0).uniform([0, 0.55], 1, (60, 2)):
            page.mouse.move(area["x"] + x * area["width"], area["y"] + y * area["height"])
            if not tip.is_visible() or "free" in (text := tip.inner_text()):
                continue
            *boxes, trip = text.splitlines()
            sizes.add(len(boxes))
            for box in boxes:
                entry = by_place[box[:7]]
                assert entry["container"] in box
                assert box.endswith(f"{entry['tonnes']:g} t")
                assert trip == f"{entry['origin']} → {entry['destination']}"
            colours.setdefault(entry["destination"], []).append(colour_at(page, x, y))
    assert sizes == {1, 2}
    # The pointer was over a cell of that destination's colour, unless it met a mark or a line.
    commonest = [Counter(seen).most_common(1)[0][0] for seen in colours.values()]
    assert len(set(commonest)) == len(colours) > 1


def colour_at(page, x, y):
    script = """(image, [x, y]) => {
        const canvas = new OffscreenCanvas(1, 1).getContext("2d");
        const [left, top] = [x * image.naturalWidth, y * image.naturalHeight].map(Math.floor);
        canvas.drawImage(image, -left, -top);
        return canvas.getImageData(0, 0, 1, 1).data.join();
    }"""
    return page.locator("img:visible").evaluate(script, [x, y])
