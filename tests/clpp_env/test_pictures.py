import os
import shutil

import numpy as np
import pytest
from PIL import Image

from baselines import solve
from clpp_env import Instance, Vessel, design_vessel, evaluate, generate
from clpp_env.pictures import voyage
from clpp_env.pictures.bay_plan import draw_ship
from clpp_env.pictures.scene import Scene
from clpp_env.pictures.style import destination_colours
from clpp_env.pictures.ship_plan import draw_vessel
from tests.helpers import HATCH, ONE_SHIFT, random_plan

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.mark.parametrize(
    ("shape", "ports"), [((3, 2, 2), 5), ((24, 20, 50), 30), ((1, 1, 3000), 4), ((3000, 2, 1), 4)]
)
def test_each_destination_shows_in_its_colour(shape, ports):
    instance = generate(*shape, ports, "full", seed=0)
    layout = evaluate(instance, [0] * (ports - 1)).layouts[0]
    picture, blank = (draw_ship(instance, one, "title") for one in (layout, 0 * layout))
    assert picture.shape == blank.shape
    assert max(picture.shape) < 1800
    commonest = np.bincount(layout.ravel()).argmax()
    colour = (destination_colours(ports)[commonest] * 255).astype(np.uint8)
    assert (picture == colour).all(axis=2).sum() > (blank == colour).all(axis=2).sum() + 100


def test_the_marks_count_the_shifts(monkeypatch):
    plan, marked = evaluate(generate(2, 3, 4, 7, "full", seed=1), [8, 1, 0, 4, 10, 2]), []

    def record(instance, layout, title, marks):
        marked.append([mask.sum() for mask in marks.values()])
        return np.zeros((1, 1, 3), np.uint8)

    monkeypatch.setattr(voyage, "draw_ship", record)
    list(voyage._frames(plan, range(6)))
    assert plan.shifts > 0
    assert np.transpose(marked).tolist() == [plan.port_shifts.tolist(), [*plan.port_shifts[1:], 0]]


def test_a_gif_has_a_frame_per_departure_and_a_png_has_all(tmp_path):
    plan = evaluate(ONE_SHIFT, [0, 0, 0])
    for name, port in ("a.gif", None), ("all.png", None), ("one.png", 2):
        voyage.write_picture(plan, tmp_path / name, port)
    assert Image.open(tmp_path / "a.gif").n_frames == 3
    assert np.prod(Image.open(tmp_path / "all.png").size) >= 3 * np.prod(
        Image.open(tmp_path / "one.png").size
    )


@pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="needs Chromium")
def test_the_page_works_in_a_browser_and_names_stay_text(tmp_path):
    from playwright.sync_api import sync_playwright

    names = ["<b>Rio</b>", "$a^$ $name", '"><img src=x>', "</script><script>document.title=1"]
    plan = evaluate(Instance(1, 2, 1, ONE_SHIFT.transport, "<i>x", names), [0, 0, 0])
    voyage.write_picture(plan, tmp_path / "plan.html")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(offline=True)
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((tmp_path / "plan.html").as_uri())
        assert page.inner_text("output").startswith("port 1 (<b>Rio</b>): 1 moves")
        page.locator("input").fill("3")
        assert (
            page.inner_text("output")
            == f"port 3 ({names[2]}): 4 moves, 1 shifts, instability 0.250"
        )
        assert page.locator("img:visible").get_attribute("alt").endswith(f"({names[2]})")
        assert page.locator("img:visible").evaluate("image => image.naturalWidth") > 0
        page.locator("tbody tr").nth(1).click()
        assert page.input_value("input") == "2"
        assert page.title() == "Stowage plan: <i>x"
        assert page.locator("b, i").count() == 0

        plan = solve(
            generate(vessel="feeder", ports=4, kind="full", cranes=5, seed=1), "slot-greedy"
        )
        voyage.write_picture(plan, tmp_path / "vessel.html")
        page.set_viewport_size({"width": 800, "height": 600})
        page.goto((tmp_path / "vessel.html").as_uri())
        page.locator("input").fill("2")
        assert f"{plan.port_shifts[1]} shifts, delay {plan.port_delay[1]}, " in page.inner_text(
            "output"
        )
        picture = page.locator("img:visible")
        assert picture.bounding_box()["width"] < 800
        picture.click()
        assert picture.bounding_box()["width"] == picture.evaluate("image => image.naturalWidth")
    assert (len(requests), errors) == (2, [])


@pytest.mark.parametrize(
    "vessel",
    [
        HATCH.vessel,
        "large",
        design_vessel(3, 2, 0, 2, 1),
        Vessel.box(400, 2, 1),
        Vessel.box(1, 2, 900),
    ],
    ids=str,
)
def test_a_vessels_picture_shows_destinations_weights_and_moves(vessel):
    instance = generate(vessel=vessel, ports=3, kind="full", cranes=2, seed=0)
    layout, moves = 3 * instance.vessel.cells, np.arange(instance.bays)

    def picture(layout=layout, heavy=0, moves=moves):
        return draw_vessel(instance, Scene(layout, heavy * (layout > 0), moves, 9), "title")

    full, blank = picture(), picture(0 * layout)
    colour = (destination_colours(3)[3] * 255).astype(np.uint8)
    assert full.shape == blank.shape
    assert max(full.shape) < 2100
    assert (full == colour).all(axis=2).sum() > (blank == colour).all(
        axis=2
    ).sum() + instance.capacity
    assert (picture(moves=moves + 1) != full).any()
    assert instance.columns > 100 or (picture(heavy=2) != full).any()


def test_a_vessels_frames_count_the_shifts_and_the_moves(monkeypatch):
    plan, scenes = (
        random_plan(generate(vessel=design_vessel(3, 2, 2, 3), ports=5, kind="full", seed=0)),
        [],
    )

    def record(instance, scene, title):
        scenes.append(scene)
        return np.zeros((1, 1, 3), np.uint8)

    monkeypatch.setattr(voyage, "draw_vessel", record)
    list(voyage._frames(plan, range(4)))
    assert plan.shifts > 0
    assert [scene.marks[0].sum() for scene in scenes] == plan.port_shifts.tolist()
    assert [scene.moves.sum() for scene in scenes[:-1]] == plan.port_moves[:-1].tolist()
