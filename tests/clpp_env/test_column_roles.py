"""A column gets its role from its heading or from the user, and never silently from its values."""

import json
import re
from pathlib import Path

import openpyxl
import pytest

from baselines import solve
from clpp_cli.main import main
from clpp_env import InputError, read_instance, read_plan, stow_list, write_instance
from clpp_env.files.tables.size_codes import size_in
from tests.clpp_env.test_tables import read_file

EXPECTED = {
    name: (folder / name, expected)
    for folder in map(Path(__file__).with_name, ["terminal_lists", "trade_lists"])
    for name, expected in json.loads((folder / "expected.json").read_text("utf-8")).items()
}
SAID = {
    "reefer_operation.csv": "--column reefer='Reefer Operation', or skip it with --column ignore=",
    "hazard_as_type.csv": "the column 'Container Type' speaks of height or kind",
    "cancelled.csv": "--column cancelled='Status'",
    "no_origin.csv": "no port of loading is given: add a line such as `POL: ",
    "kg_under_tonnes.csv": r"mend the unit in its heading to \(kg\)",
    "baplie.edi": "EDIFACT message, such as BAPLIE",
    "special_cargo.csv": "'IMDG Class' .*'OOG Height cm' .*'Stowage Position'",
    "run_together_ports.csv": r"'BAYNR' \(positions\), 'TIERNR'",
}
USUAL = "were paired|took .* as (kg|t)? ?per"
TEMPLATE = Path(__file__).parents[2] / "docs" / "load-list-template.csv"


def boxes_of(voyage):
    """The boxes that a stow list shows, in the order of their numbers."""
    plan = solve(voyage, "slot-greedy")
    loaded = [box for box in stow_list(plan) if box["status"] in ("loaded", "ashore")]
    return sorted(loaded, key=lambda box: box["container"] or "")


@pytest.mark.parametrize("name", EXPECTED)
def test_a_terminals_list_is_read_rightly_or_explained(name):
    path, expected = EXPECTED[name]
    voyage, said = read_file(path, **expected["arguments"])
    said = " ".join(message for message in said if not re.search(USUAL, message))
    assert re.search(SAID.get(name) or "^$", said)
    if voyage is None:
        assert re.search("explain|refuse", expected["must"])
        return
    assert voyage.transport.tolist() == expected["transport"]
    assert list(voyage.port_names) == expected["port_names"]
    boxes = boxes_of(voyage)
    found = {
        "tonnes": pytest.approx(sum(box["tonnes"] or 0 for box in boxes), abs=0.01),
        "plugs": sum(box["reefer"] or 0 for box in boxes),
        "high_cubes": sum(box["high_cube"] or 0 for box in boxes),
        "twenties": sum(box["feet"] == 20 for box in boxes),
        "feet": [box["feet"] for box in boxes],
    }
    for figure in found.keys() & expected.keys():
        assert expected[figure] == found[figure], figure


@pytest.fixture
def read(tmp_path):
    def read(heading, *rows, title="", **arguments):
        """Read boxes from Oslo to Kiel, and return each one's facts and all that was said."""
        lines = [f"ABCU100000{k},Oslo,Kiel,{row}" for k, row in enumerate(rows)]
        (tmp_path / "list.csv").write_text(
            "\n".join([title, f"Container,POL,POD,{heading}", *lines])
        )
        voyage, said = read_file(tmp_path / "list.csv", vessel="feeder", limits=True, **arguments)
        boxes = voyage and sorted(
            (x for load in voyage.manifest for x in load.boxes), key=lambda x: x.number
        )
        return boxes, " ".join(message for message in said if not re.search(USUAL, message))

    return read


@pytest.mark.parametrize(
    ("heading", "cells", "tonnes"),
    [
        ("VGM (kg),Line", "20000,LB", 20),
        ("VGM (kg),Next port", "20000,HKHKG", 20),
        ("Weight (t),Shipper", "20,Kilo", 20),
        ("Weight (t),Pkgs", "20,3", 20),
        ("GROSSWEIGHTKGS", "20000", 20),
        ("VGMLBS", "22046.2", 10),
        ("Weight (short tons)", "20", 18.144),
        ("Weight (US tons)", "20", 18.144),
        ("Weight (tons US)", "20", 18.144),
        ("Weight (1000 kg)", "20", 20),
        ("Gross (ST)", "20", 18.144),
        ("Weight (long tons)", "20", 20.321),
        ("Gross L/T", "20", 20.321),
        ("Gross (M/T)", "20", 20),
        ("Weight", "20 short tons", 18.144),
        ("Weight", "20 LT", 20.321),
        ("Weight,UOM", "20,STN", 18.144),
        ("Weight,Weight unit", "22046.2,LBR", 10),
        ("Tare,Tare UOM,Gross,Gross UOM", "4,MT,22046.2,LBS", 10),
        ("Temp,Temp unit,Weight,Unit", ",C,20000,KGM", 20),
    ],
)
def test_a_unit_comes_from_a_heading_a_suffix_or_a_named_column(read, heading, cells, tonnes):
    (box,), said = read(f"ISO,{heading}", f"42G1,{cells}")
    assert (box.tonnes, said) == (pytest.approx(tonnes, abs=0.001), "")


def test_only_the_words_after_weights_in_give_a_titles_unit(read):
    (box,), _ = read("ISO,VGM", "42G1,20000", title="Weights in kg for Melbourne (t.b.c.)")
    assert box.tonnes == 20


def test_a_wrong_or_unknown_unit_is_refused_with_its_cure(read):
    assert "mend the unit in its heading to (t)" in read("ISO,VGM (kg)", "42G1,21.5")[1]
    assert "'CWT'): this is no unit" in read("ISO,VGM,UOM", "42G1,20,T", "42G1,400,CWT")[1]
    (box,), said = read("ISO,VGM,Q", "42G1,22046.2,LBS", columns={"unit": "Q"})
    assert (box.tonnes, said) == (pytest.approx(10), "")


@pytest.mark.parametrize(
    ("heading", "live", "idle"),
    [
        ("Live reefer", "Y", "N"),
        ("Reefer", "1", "0"),
        ("Needs power", "T", "F"),
        ("IsLive", "TRUE", "FALSE"),
        ("Reefer status", "ON", "OFF"),
        ("Operating reefer (Y/N)", "yes", "no"),
        ("NOR", "", "X"),
        ("Non-operating reefer", "N", "Y"),
        ("Cargo type", "Reefer", "NOR"),
        ("F/E", "F", "E"),
        ("Frght Kind", "FCL", "MTY"),
        ("Status", "Full", "Empty"),
        ("Empty", "", "Y"),
        ("Laden", "Y", "N"),
    ],
)
def test_an_empty_or_idle_reefer_needs_no_plug(read, heading, live, idle):
    boxes, said = read(f"ISO,VGM (kg),{heading}", f"45R1,24000,{live}", f"45R1,4500,{idle}")
    assert ([box.is_reefer for box in boxes], said) == ([True, False], "")


@pytest.mark.parametrize(
    ("heading", "row", "cause"),
    [
        ("ISO,Live", "45R1,maybe", "'Live' speaks of reefers"),
        ("ISO,Live", "42G1,Y", "this box is of a dry type"),
        ("ISO,Temp", "42G1,-18", "this box is of a dry type"),
        ("ISO,Temp,NOR", "45R1,-18,Y", "another column has this reefer switched off"),
        ("ISO,Temp", "45R1,frozen", "this is no temperature"),
        ("ISO,F/E", "45R1,E", "marked as empty, but weighs 24 t"),
        ("Length,Type", "40,Kühl", "'Type' speaks of height or kind"),
        ("Size", "40 Non-operating reefer", "no size or kind that CLPP knows"),
        ("Length,Type,Height (in)", "40,DV,114", "'Height (in)' speaks of height"),
        ("Length,Type,Height", "40,DV,9 ft 6 in", "no size or kind that CLPP knows"),
        ("Size,Reefer", "40HC,-18", "'Reefer' speaks of reefers"),
        ("Size,Handling", "40HC,-18°C", "speaks of temperature"),
        ("Size,Remarks", "40HC,needs genset", "speaks of reefers"),
        ("Size,Equip", "40,40RH", "speaks of height or kind"),
        ("ISO,Handling", "45R1,NOR", "speaks of reefers"),
        ("ISO,Active", "42G1,N", "'Active' speaks of reefers"),
        ("ISO,Remarks", "42G1,shut out by terminal", "speaks of cancellation"),
    ],
)
def test_a_doubt_about_safety_is_refused(read, heading, row, cause):
    boxes, said = read(f"VGM (t),{heading}", f"24,{row}", f"4,{row.partition(',')[0]}")
    assert (boxes, cause in said) == (None, True), said


def test_a_reefer_with_a_blank_among_answers_is_refused(read):
    assert "write Y or N under 'Live'" in read("ISO,VGM (t),Live", "45R1,20,", "45R1,20,Y")[1]


def test_a_refusal_offers_to_read_a_column_and_to_skip_it(read):
    table = "Size,VGM (t),Reefer connected,Status", "40HC,20,Y,OK", "40HC,21,N,Cancelled"
    assert "--column reefer='Reefer connected', or skip it with --column ignore=" in read(*table)[1]
    boxes, _ = read(*table, columns={"reefer": "Reefer connected", "cancelled": "Status"})
    assert [(box.tonnes, box.is_reefer) for box in boxes] == [(20, True)]
    boxes, said = read(*table, columns={"ignore": "Reefer connected+Status"})
    assert ([box.is_reefer for box in boxes], said) == ([False, False], "")


def test_a_column_that_adds_nothing_is_skipped(read):
    heading = "ISO,VGM (t),Commodity,Category,Genset"
    boxes, said = read(heading, "45R1,8,Frozen fish,E,", "42G1,9,Steel,E,")
    assert ([box.is_reefer for box in boxes], said) == ([True, False], "")


def test_a_temperature_makes_a_reefer_of_a_box_whose_type_allows_it(read):
    boxes, said = read("Size,VGM (t),Set point (C)", "40HC,20,-18", "40HC,20,", "45R1,20,NOR")
    assert ([box.is_reefer for box in boxes], said) == ([True, False, False], "")


@pytest.mark.parametrize("heading", ["VGM ref", "VGM Certificate No", "VGM cut-off", "Max gross"])
def test_a_heading_that_only_mentions_a_weight_is_none(read, heading):
    (box,), said = read(f"ISO,{heading},Weight (kg)", "42G1,10231,28400")
    assert (box.tonnes, said) == (28.4, "")
    assert read(f"ISO,{heading}", "42G1,10231")[0] is None


@pytest.mark.parametrize(
    ("title", "order"),
    [
        ("Rotation: Cork - Vigo, Spain - Brest, France", None),
        ('Rotation: Cork,"Vigo, Spain","Brest, France"', None),
        ('ports: Cork,"Vigo, Spain","Brest, France"', None),
        ("", 'Cork,"Vigo, Spain","Brest, France"'),
        ("", "Cork; Vigo, Spain; Brest, France"),
    ],
)
def test_a_ports_name_may_hold_a_comma(tmp_path, title, order):
    path, names = tmp_path / "list.csv", ("Cork", "Vigo, Spain", "Brest, France")
    path.write_text(f'{title}\nPOL,POD,Qty\nCork,"Brest, France",3\nCork,"Vigo, Spain",2\n')
    flags = ["--rows", "3", "--columns", "3", *(["--port-order", order] if order else [])]
    assert main(["solve", str(path), *flags, "--out", str(tmp_path / "plan.json")]) == 0
    voyage = read_plan(tmp_path / "plan.json").instance
    write_instance(voyage, path)
    assert voyage.port_names == read_instance(path).port_names == names


def test_an_empty_with_no_weight_takes_the_lists_tare(read):
    boxes, said = read("ISO,VGM (kg),F/E,Tare (kg)", "22G1,21450,F,2200", "45R1,0,E,4600")
    assert [(box.tonnes, box.is_reefer) for box in boxes] == [(21.45, False), (4.6, False)]
    assert "took a tare" in said


def test_a_booking_of_empty_reefers_needs_no_plugs(tmp_path):
    (tmp_path / "b.csv").write_text("POL,POD,40RH,40RH empty,Weight each (t)\nA,B,2,3,9\n")
    voyage, _ = read_file(tmp_path / "b.csv", vessel="feeder", limits=True)
    assert dict(zip([one.reefers for one in voyage.types], voyage.cargo[:, 0, 1], strict=True)) == {
        0: 3,
        1: 2,
    }


@pytest.mark.parametrize(
    ("heading", "reefer", "dry"),
    [
        ("Length,Height,Type", "40,9'6,RF", "20,8'6,GP"),
        ("Length (ft),Height (mm),Type", "40,2896,RF", "20,2591,GP"),
        ("LEN,HT,KIND", "40,9.5,RE", "20,8.5,DC"),
        ("Size code,Type code", "45,R1", "22,G1"),
        ("CNTRSIZE,CNTRTYPE,Move type", "40,RH,L", "20,DV,R"),
        ("ISO,Line code", ",40RH", "22G1,20DV"),
        ("ISO,Size,Type", "45R1,,", ",20,GP"),
    ],
)
def test_size_and_type_may_be_spread_over_columns(read, heading, reefer, dry):
    boxes, said = read(f"VGM (t),{heading}", f"20,{reefer}", f"20,{dry}")
    facts = [(box.feet, box.is_high, box.is_reefer) for box in boxes]
    assert (facts, said) == ([(40, True, True), (20, False, False)], "")


@pytest.mark.parametrize(("size", "feet"), [("22G1", 20), ("40HC", 40), (20, 20), (4510, 40)])
def test_a_size_may_be_merged_down_a_sheet(tmp_path, size, feet):
    sheet = (book := openpyxl.Workbook()).active
    sheet.append(["Container", "Size", "POL", "POD"])
    for k in range(2):
        sheet.append([f"ABCU100000{k}", size, "Oslo", "Kiel"])
    sheet.merge_cells("B2:B3")
    book.save(tmp_path / "list.xlsx")
    voyage, _ = read_file(tmp_path / "list.xlsx", vessel="feeder")
    assert [box.feet for load in voyage.manifest for box in load.boxes] == [feet, feet]


@pytest.mark.parametrize(
    ("codes", "size"),
    [
        ("45RS|45R3|45H0|45HR|4541", (40, True, True)),
        ("45PC|45PF|45VH|45BU|45TN|45HI|45H5|45SN|44G1", (40, True, False)),
        ("42HR|42H2|42RS|40RS|4340", (40, False, True)),
        ("22HI|22H6|22K2|22B0|28U1|2220|20NOR", (20, False, False)),
        ("L5R1|45RH|LER1", (45, True, True)),
    ],
)
def test_iso_codes_follow_the_standards_tables(codes, size):
    for code in codes.split("|"):
        assert size_in(code, is_size_column=True)[:3] == size, code


@pytest.mark.parametrize(
    "text",
    [
        "Rotation: DE HAM NL RTM BE ANR|Box,ISO,POL,POD|A1,42G1,DEHAM,NLRTM|A2,42G1,DEHAM,BEANR",
        "Rotation: DEHAM - NLRTM - BEANR|Box,ISO,POL,POD|A1,42G1,DE HAM,NLRTM|A2,42G1,DEHAM,BE ANR",
        "POL: Hamburg (DE HAM)|Rotation: DEHAM>NLRTM>BEANR|Box,ISO,POD|A1,42G1,NLRTM|A2,42G1,BEANR",
    ],
)
def test_a_ports_code_has_two_forms(tmp_path, text):
    (tmp_path / "list.csv").write_text(text.replace("|", "\n"))
    voyage, said = read_file(tmp_path / "list.csv", vessel="feeder")
    assert (voyage.port_names, said) == (("DEHAM", "NLRTM", "BEANR"), [])
    assert voyage.transport[0].tolist() == [0, 1, 1]


@pytest.mark.parametrize("row", ["TBN,,Oslo,Kiel,", "TBN,42G1,,,", "total loss,42G1,Oslo,,9000"])
def test_a_row_that_may_be_a_box_is_refused_until_it_is_commented_out(tmp_path, row):
    box = "ABCU100000{},42G1,Oslo,Kiel,9000"
    lines = ["Container,ISO,POL,POD,VGM (kg)", box.format(1), row, box.format(2)]
    (tmp_path / "list.csv").write_text("\n".join(lines))
    voyage, (message,) = read_file(tmp_path / "list.csv", vessel="feeder")
    assert (voyage, "line 3 speaks of a box" in message) == (None, True)
    (tmp_path / "list.csv").write_text("\n".join(lines).replace(row, f"# {row}"))
    assert read_instance(tmp_path / "list.csv", vessel="feeder").boxes == 2


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Hazardous", "Y"),
        ("UN No", "1263"),
        ("DG class", "3"),
        ("IMOCLASS", "5.1"),
        ("Overheight (cm)", "40"),
        ("OH", "40"),
        ("Out of gauge", "X"),
        ("Planned position", "0020084"),
        ("Bay/Row/Tier", "02-00-84"),
        ("Cell", "020084"),
    ],
)
def test_what_is_not_modelled_is_named(read, heading, cell):
    assert f"does not model: {heading!r}" in read(f"ISO,VGM (t),{heading}", f"42G1,20,{cell}")[1]
    assert read(f"ISO,VGM (t),{heading}", "42G1,20,", "42G1,20,N")[1] == ""


def test_45_foot_boxes_are_named(read):
    assert "'ISO' (45-foot boxes" in read("ISO,VGM (t)", "L5G1,20")[1]


def test_no_advice_is_to_drop_sizes_or_weights(read):
    for row in "TBA,20", "42G1,", "42G1,2000":
        boxes, said = read("ISO,VGM (t)", "42G1,20", row)
        assert boxes is None
        assert "line 4" in said
        assert "none" not in said


def test_one_option_names_any_column(read, tmp_path, capsys):
    table = "L,K,W,Q", "40,HC,24,j", "20,GP,12,n"
    roles = {"size": ["L", "K"], "weight": "W"}
    boxes, said = read(*table, columns=roles)
    assert ([(box.feet, box.is_high, box.tonnes) for box in boxes], said) == (
        [(40, True, 24), (20, False, 12)],
        "",
    )
    assert "'j'): this is neither yes nor no" in read(*table, columns=roles | {"reefer": "Q"})[1]
    assert "both 'Q' and 'W'" in read(*table, columns=roles, weight_column="Q")[1]
    assert "role is one of origin" in read(*table, columns={"refer": "Q"})[1]

    read("L,K,W,Q", "40,HC,24,y", "20,GP,12,n")
    flags = "--column size=L --column size=K --column weight=W --column reefer=Q --vessel feeder"
    assert (
        main(["solve", str(tmp_path / "list.csv"), *flags.split(), "--method", "slot-greedy"]) == 0
    )
    assert "reefer 'Q'" in capsys.readouterr().err
    on_a_box = read_instance(tmp_path / "list.csv", rows=2, columns=3, column={"origin": "POL"})
    assert on_a_box.shape == (1, 2, 3)


def test_the_template_reads_and_a_refusal_names_it(tmp_path):
    voyage, said = read_file(TEMPLATE, vessel="feeder", limits=True)
    assert (voyage.boxes, [one for one in said if not re.search(USUAL, one)]) == (4, [])
    (tmp_path / "letter.txt").write_text("Dear planner,\nplease find the list attached.\n")
    with pytest.raises(InputError, match=TEMPLATE.name):
        read_instance(tmp_path / "letter.txt", vessel="feeder")


def test_a_count_in_words_is_read_or_refused_but_never_skipped(tmp_path):
    path = tmp_path / "bookings.csv"
    path.write_text("POL,POD,Qty\nA,B,3 20DV + 2 40HC\n")
    assert read_instance(path, rows=3, columns=4).transport.sum() == 5
    path.write_text("POL,POD,Qty\nA,B,three\n")
    with pytest.raises(InputError, match="three"):
        read_instance(path, rows=3, columns=4)
