import os
import re
import shutil
import sys
import warnings
from types import SimpleNamespace
from xml.etree import ElementTree

import gymnasium as gym
import numpy as np
import pytest
from PIL import Image, ImageColor

from baselines import solve
from clpp_env import Instance, Vessel, design_vessel, evaluate, generate
from clpp_env.pictures import voyage
from clpp_env.pictures.canvas import Canvas
from clpp_env.pictures.fonts import lettering
from clpp_env.pictures.margins import draw_margins
from clpp_env.pictures.scene import OVER, Look, Scene, tile
from clpp_env.pictures.ship_plan import draw_ship
from clpp_env.pictures.style import destination_colours
from clpp_env.problem.condition import Condition
from clpp_env.problem.review.findings import Review
from tests.helpers import HATCH, LOPSIDED, ONE_SHIFT, lopsided_plan, random_plan

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_browser = pytest.mark.skipif(
    not CHROMIUM and not os.environ.get("CI"), reason="needs Chromium"
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "ports"), [((3, 2, 2), 5), ((24, 20, 50), 30), ((1, 1, 3000), 4), ((3000, 2, 1), 4)]
)
def test_each_destination_shows_in_its_colour(shape, ports):
    instance = generate(*shape, ports, "full", seed=0)
    layout = evaluate(instance, [0] * (ports - 1)).layouts[0]
    picture, blank = (
        draw_ship(instance, Scene(one, 0 * one, 2, None, 0), "title").pixels()
        for one in (layout, 0 * layout)
    )
    assert picture.shape == blank.shape
    assert max(picture.shape) < 2100
    commonest = np.bincount(layout.ravel()).argmax()
    colour = (destination_colours(ports)[commonest] * 255).astype(np.uint8)
    assert (picture == colour).all(axis=2).sum() > (blank == colour).all(axis=2).sum() + 100


def test_the_marks_count_the_shifts(monkeypatch):
    plan, marked = evaluate(generate(2, 3, 4, 7, "full", seed=1), [8, 1, 0, 4, 10, 2]), []

    monkeypatch.setattr(
        voyage,
        "draw_ship",
        lambda _, scene, *__: marked.append([mask.sum() for mask in scene.marks]),
    )
    list(voyage._frames(Review(plan), range(6), True, print))
    assert plan.shifts > 0
    assert np.transpose(marked).tolist() == [plan.port_shifts.tolist(), [*plan.port_shifts[1:], 0]]


def test_a_gif_has_a_frame_per_departure_and_a_png_has_all(tmp_path):
    plan = evaluate(ONE_SHIFT, [0, 0, 0])
    for name, port in ("a.gif", None), ("all.png", None), ("one.png", 2):
        voyage.write_picture(plan, tmp_path / name, port)
    assert Image.open(tmp_path / "a.gif").n_frames == 3
    assert np.prod(Image.open(tmp_path / "all.png").size) >= 2.5 * np.prod(
        Image.open(tmp_path / "one.png").size
    )


@pytest.mark.slow
@needs_browser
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


@pytest.mark.slow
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
        return draw_ship(
            instance, Scene(layout, heavy * (layout > 0), 2, moves, 9), "title"
        ).pixels()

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

    monkeypatch.setattr(voyage, "draw_ship", lambda _, scene, *__: scenes.append(scene))
    list(voyage._frames(Review(plan), range(4), True, print))
    assert plan.shifts > 0
    assert [scene.marks[0].sum() for scene in scenes] == plan.port_shifts.tolist()
    assert [scene.moves.sum() for scene in scenes[:-1]] == plan.port_moves[:-1].tolist()


def texts(canvas: Canvas):
    for shape in canvas.shapes:
        if shape.kind == "paste":
            yield from list(texts(shape.content)) * len(shape.points)
        elif shape.kind == "text":
            yield shape.content[0]


def test_a_legend_stands_once_and_lists_no_past_port():
    names = [f"P{number}" for number in range(1, 31)]
    cargo = generate(1, 3, 12, 30, "full", seed=0).transport
    plan = evaluate(Instance(1, 3, 12, cargo, "long", names), [8] * 29)
    (frame,) = voyage._frames(Review(plan), [26], True, print)
    assert [text for text in texts(frame) if re.fullmatch(r"\d+ P\d+", text)] == [
        "28 P28",
        "29 P29",
        "30 P30",
    ]
    sheet = voyage._sheet(plan, list(voyage._frames(Review(plan), range(29), False, print)))
    assert list(texts(sheet)).count("Destination") == 1


def test_colours_darken_in_order_on_a_long_voyage():
    assert (np.diff(destination_colours(30)[2:] @ [0.299, 0.587, 0.114]) < 0).all()


def test_a_box_has_row_and_column_numbers_and_a_marked_slot_its_destination():
    instance = Instance(1, 2, 3, np.eye(10, k=9, dtype=int) * 6)
    layout = np.full(instance.shape, 10)
    scene = Scene(layout, 0 * layout, 2, None, 0, (layout > 0, layout > 0))
    drawn = list(texts(draw_ship(instance, scene, "title", with_legend=False)))
    assert drawn[drawn.index("bay 1") + 1 :] == ["1", "2", "1", "2", "3", *["10"] * 6]


def test_papers_get_vectors(tmp_path):
    plan, reports = random_plan(HATCH), []
    voyage.write_picture(plan, tmp_path / "a.svg", report=lambda *report: reports.append(report))
    voyage.write_picture(plan, tmp_path / "a.pdf")
    tags = [
        element.tag.rpartition("}")[2] for element in ElementTree.parse(tmp_path / "a.svg").iter()
    ]
    assert tags.count("path") > 50
    assert "image" not in tags
    assert re.findall(rb"/Type /Pages.*?/Count (\d+)", (tmp_path / "a.pdf").read_bytes(), re.S) == [
        b"2"
    ]
    assert reports == [(0, "port 1"), (0.5, "port 2")]


@pytest.mark.parametrize("kind", ["png", "pdf"])
def test_names_in_no_font_give_one_plain_warning(tmp_path, kind):
    names = ["Рига", "\U00013000\U00013001", "\U00012000", "Oslo"]  # hieroglyphs and cuneiform
    plan = evaluate(Instance(1, 2, 1, ONE_SHIFT.transport, "x", names), [0, 0, 0])
    lettering.cache_clear()
    with warnings.catch_warnings(record=True, action="default") as caught:
        voyage.write_picture(plan, tmp_path / f"a.{kind}")
    has_font = "?" not in lettering("".join(names))[0]
    assert ["no installed font" in str(one.message) for one in caught] == [True] * (not has_font)
    assert lettering("Рига")[0] == "Рига"


def test_human_rendering_leaves_no_empty_figure_and_shows_a_notebook_the_ship(monkeypatch, capsys):
    from matplotlib import pyplot

    env = gym.make("CLPP-v0", bays=1, rows=2, columns=2, render_mode="human")
    env.reset(seed=0)
    assert "bay 1" in capsys.readouterr().out
    assert not pyplot.fignum_exists("CLPP")

    shown = []
    shell = SimpleNamespace(kernel=object(), execution_count=1)
    display = SimpleNamespace(
        display=lambda image, **how: shown.append((image.size, how["update"]))
    )
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", display)
    env.step(0)
    env.step(0)
    shell.execution_count += 1  # the next cell gets a picture of its own
    env.step(0)
    assert [is_update for _, is_update in shown] == [False, True, False]
    assert min(shown[0][0]) > 100
    assert not capsys.readouterr().out


def test_each_kind_of_container_has_its_own_mark():
    marks = {"twenties": 1}, {"twenties": 2}, {"is_high": True}, {"is_reefer": True}
    looks = [Look((200, 200, 90), **mark) for mark in ({}, *marks, {"has_plug": True})]
    assert len({tile(16, look).pixels().tobytes() for look in looks}) == len(looks)


def test_only_a_ship_outside_her_limits_is_drawn_with_red():
    def red_pixels(plan):
        canvas = Canvas(1000, 250)
        draw_margins(canvas, Condition(LOPSIDED, plan.layouts[0], plan.classes[0]), 0, 0, 1000)
        return (canvas.pixels() == ImageColor.getrgb(OVER)).all(axis=2).sum()

    assert red_pixels(lopsided_plan()) > 50
    assert red_pixels(solve(LOPSIDED, "slot-anneal")) == 0


def test_the_env_under_limits_renders_frames_of_one_size():
    env = gym.make("CLPPSeaworthy-v0", instance=LOPSIDED, render_mode="rgb_array")
    env.reset()
    first = env.render()
    env.step(4)
    assert first.shape == env.render().shape
    assert (first != env.render()).any()
