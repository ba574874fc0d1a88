"""The readers' three rules: account for everything, say what was read, give advice that works."""

import datetime
import io
import json
import logging
import re
import shlex
import sys
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from openpyxl.styles import PatternFill

from clpp_env import InputError, Instance, generate, read_instance, write_instance
from clpp_env.files.tables.workbooks import Workbook
from tests.helpers import instances

FILES = Path(__file__).with_name("cargo_files")
EXPECTED = json.loads((FILES / "expected.json").read_text("utf-8"))
# What must be said of the files that are refused, or that have no single right reading.
EXPLAINED = {
    "blank_count.csv": "line 4, cell 3 .* has no count",
    "export_teu_only.csv": "took 'TEU' over each row's size",
    "foreign_binary.mat": "not a text file",
    "foreign_load_list.txt": "Larsen and Pacino needs its ship",
    "formula_saved_as_zero.xlsx": "line 3, cell 3 .* never calculated",
    "json_version_as_text.json": "must be a number, not text",
    "json_with_comment.json": "line 1.* not valid JSON: it allows no comments",
    "list_schedule_k_codes.csv": "if the numbers are codes, list them with --port-order",
    "pivot_blank_column.csv": "add --form full if its rows are origins",
    "r_as_data_frame_table.csv": "say --origin-column 'Var1'",
    "pivot_compact.csv": "not a format that CLPP reads.* tabular form",
    "round_trip.csv": "give each call its own name",
}
PORTS = "Santos", "Lisbon", "Kiel"
T = [[0, 6, 9], [0, 0, 4], [0, 0, 0]]


def read_file(path, **arguments):
    """The voyage or None, and all that was said against it."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            voyage, said = read_instance(path, **arguments), []
        except InputError as error:
            voyage, said = None, [str(error)]
    return voyage, [str(one.message) for one in caught] + said


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "cargo.csv"

    def read(content, **arguments):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        ship = {} if "vessel" in arguments else {"rows": 10, "columns": 5000}
        return read_file(path, **ship | arguments)

    return read


@pytest.mark.parametrize("name", EXPECTED)
def test_a_planners_file_is_read_rightly_or_explained(name):
    expected = EXPECTED[name]
    voyage, said = read_file(FILES / name, **expected["arguments"])
    if name in EXPLAINED:
        (message,) = said
        assert re.search(EXPLAINED[name], message)
        return
    assert voyage.transport.tolist() == expected["transport"]
    assert list(voyage.port_names or ()) == (expected["port_names"] or [])
    assert list(voyage.shape) == (expected["ship"] or list(expected["arguments"].values()))
    assert expected["must"] != "read" or not said


def listed(heading, *more):
    trips = "Santos,Lisbon", "Santos,Kiel", "Lisbon,Kiel"
    return "\n".join([heading, *map(",".join, zip(trips, more, strict=True))]) + "\n"


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (listed("POL,POD,Full,Empty", "5,1", "9,0", "2,2"), "--count-column 'Full+Empty'"),
        (listed("POL,POD,Qty,Units", "6,1", "9,1", "4,1"), "--count-column 'Qty'"),
        (listed("POL,POD,size", "6", "9", "4"), "--count-column 'size'"),
        (listed("POL,POD,20',40',Total", "5,1,7", "9,0,9", "2,2,4"), "--count-column \"20'+40'\""),
        (listed("Origin,POD,From,n", "Rio,6", "Belém,9", "Rio,4"), "--origin-column 'Origin'"),
        (listed("POL,POD,TEU", "6", "9", "4"), "--count-column 'TEU'"),
        (listed("POL,POD,Late units", "6", "9", "4"), "--count-column 'Late units'"),
        (listed("POL,POD,Slots 40HC", "6", "9", "4"), "--count-column 'Slots 40HC'"),
        (listed("POL,POD,n,Reefers", "5,1", "9,0", "2,2"), "--count-column 'n+Reefers'"),
        (listed("source,target,weight", "6", "9", "4"), "--count-column 'weight'"),
        (",Santos,Lisbon\nLisbon,6,\nKiel,9,4\n", "--form transposed"),
        ("0,0,0\n6,0,0\n9,4,0\n", "--form transposed"),
        (",Lisbon,Santos\nKiel,4,9\nLisbon,,6\n", "--form transposed"),
        ("Row Labels,Kiel,Lisbon\nLisbon,4,\nSantos,9,6\n", ""),
    ],
)
def test_the_advice_leads_to_the_right_reading(read, content, advice):
    _, (message,) = read(content)
    flag, value = shlex.split(advice or "--form full")
    assert advice in message.replace("or several as", "--count-column")
    voyage, said = read(content, **{flag[2:].replace("-", "_"): value})
    assert (voyage.transport.tolist(), said) == (T, [])


def test_unknown_headings_are_refused_until_the_flags_settle_them(read):
    content = "Bis,Ab,Menge\nLisbon,Santos,6\nKiel,Santos,9\nKiel,Lisbon,4\n"
    backward, said = read(content)
    assert backward is None
    assert "--origin-column 'Ab'" in said[0]
    voyage, said = read(content, origin_column="ab", destination_column=1, count_column="Menge")
    assert (voyage.transport.tolist(), voyage.port_names, said) == (T, PORTS, [])


def test_a_round_trip_reads_once_each_call_has_a_name(read):
    content = "POL,POD,Qty\nSantos,Lisbon,6\nLisbon,Santos,2\n"
    for order in None, ["Santos", "Lisbon"], ["Santos", "Lisbon", "Santos"]:
        assert "give each call its own name" in read(content, port_order=order)[1][0]
    voyage, _ = read(content.replace("Santos,2", "Santos 2,2"))
    assert voyage.port_names == ("Santos", "Lisbon", "Santos 2")


@pytest.mark.parametrize(
    "content",
    [
        ",Kiel,Santos,Lisbon\nSantos,9,0,6\nLisbon,4,0,0\nKiel,0,0,0\n",
        "to \\ from,Santos,Lisbon,Kiel\nSantos,0,0,0\nLisbon,6,0,0\nKiel,9,4,0\n",
        "POD     Kiel  Lisbon\nPOL\nLisbon     4     NaN\nSantos     9       6\n",
        listed("POL,POD,Qty\n-,-,(pcs)", "6", "9", "4"),
        listed("POL,POD,Qty,Weight\n,,-,kg", "6,1", "9,1", "4,1"),
        listed("POL,POD,Origin,n", "Rio,6", "Belém,9", "Rio,4"),
        listed("POL,POD,20F,20E,DC40,45R1", "1,2,3,0", "0,0,0,9", "1,1,1,1"),
        listed("POL,POD,Full 20',Empty 20',Total 20'", "5,1,6", "9,0,9", "2,2,4"),
        listed(
            ",,20',,40',,\nPOL,POD,Qty,Tons,Qty,Tons,Total",
            "5,50,1,9,6",
            "9,90,0,0,9",
            "2,20,2,20,4",
        ),
        listed("POL,POD,Containers,\n,,20,40", "5,1", "9,0", "2,2"),
        listed("POL,POD,Equipment", "2x40HC + 4 20DV", "40HC x 9", "2x20 2x22G1"),
        listed("B/L,POL,POD,Qty", "6", "9", "4")
        .replace("\nS", "\nMAEU1234567,S")
        .replace("\nL", "\nMAEU1234568,L"),
        ",To Lisbon,To Kiel\nFrom Santos,6,9\nFrom Lisbon,,4\n",
        "| POL | POD | n |\n|:--|:--|--:|\n| Santos | Lisbon | 6 |\n"
        "| Santos | Kiel | 9 |\n| Lisbon | Kiel | 4 |\n",
        listed("POL,POD,Qty\nTotal,,19", "6", "9", "4"),
        "Ref,POL,POD,n\n#1,Santos,Lisbon,6\n# a comment\n#2,Santos,Kiel,9\n#3,Lisbon,Kiel,4\n",
        listed("POL,POD,Equipment", "2x20DV + 4x40HC", "9 x 40'", "4x20"),
        '"";"Santos";"Lisbon";"Kiel"\n"Santos";NA;6;9\n"Lisbon";NA;NA;4\n"Kiel";NA;NA;NA\n',
        ",Santos,Lisbon,Kiel\nSantos,X,6,9\nLisbon,,X,4\nKiel,,,X\n",
        ",,Port of discharge,\n,,Lisbon,Kiel\nPort of loading,Santos,6,9\n,Lisbon,0,4\n",
        ",,POL,\n,,Santos,Lisbon\nPOD,Lisbon,6,0\nPOD,Kiel,9,4\n",
        "POL,ETD,Lisbon,Kiel\nSantos,3 July,6,9\nLisbon,9 July,0,4\n",
        "POL,Total,Lisbon,Kiel\nSantos,15,6,9\nLisbon,4,0,4\n",
        "| From | Lisbon | Kiel |\n|-|--|-|\n| **Santos** | 6 | 9 |\n| **Lisbon** | -- | 4 |\n",
        "┌────┬────┐\n│ POL │ POD │ n │\n├────┼────┤\n│ Santos │ Lisbon │ 6 │\n"
        "│ Santos │ Kiel │ 9 │\n│ Lisbon │ Kiel │ 4 │\n└────┴────┘\n",
        "# A tibble: 3 × 3\n  from to n\n  <chr> <chr> <int>\n"
        "1 Santos Lisbon 6\n2 Santos Kiel 9\n3 Lisbon Kiel 4\n",
        "POL POD Qty\nSantos Lisbon 6\nSantos Kiel 9\nLisbon Kiel 4\n\n3 rows selected.\n",
    ],
)
def test_a_clear_table_is_read_with_no_warning(read, content):
    voyage, said = read(content)
    assert (voyage.transport.tolist(), voyage.port_names, said) == (T, PORTS, [])


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("POL,POD,n\nSantos,Lisbon,6\n,Kiel,9\nLisbon,Kiel,4\n", "line 3 is in the group"),
        ("Voyage,12\n" + listed("POL,POD,n", "6", "9", "4"), "line 1 has numbers"),
        (
            "POL,Lisbon,Kiel,Total,Aboard\nSantos,6,9,15,15\nLisbon,0,4,4,13\n",
            "'Aboard' was skipped",
        ),
        ("POL,Lisbon,Loaded,Kiel\nSantos,6,15,9\nLisbon,0,4,4\n", "'Loaded' was skipped"),
        ("POL,Lisbon,Kiel,On board\nSantos,6,9,15\nLisbon,0,4,13\n", "'On board' was skipped"),
    ],
)
def test_a_warning_says_what_was_done(read, content, warning):
    voyage, (message,) = read(content)
    assert voyage.transport.tolist() == T
    assert warning in message


@pytest.mark.parametrize("heading", ["Freight 40HC", "Total cost", "Rate (USD)"])
def test_money_is_no_count(read, heading):
    content = listed(f"POL,POD,{heading}", "600", "900", "400")
    voyage, (message,) = read(content)
    assert (voyage, "--count-column none" in message) == (None, True)
    assert read(content, count_column="none")[0].transport.sum() == 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (listed("POL,POD,Eqp", "6x20 + crane", "9x20", "4x20"), "'crane' is not a count"),
        (",,6,9\n,,,4\n", "blanks leave open how many ports there are"),
        ("Kiel,from/to,Lisbon\n9,Santos,6\n4,Lisbon,0\n", "must stand in its first column"),
        ("Kiel,Lisbon,Santos,\n9,6,0,Santos\n4,0,0,Lisbon\n", "must stand in its first column"),
        ("POL,POD,n\nA,B,6\nA,C,9\n,D,4\n", "line 4, cell 1 (''): this row has no origin"),
        ("POL,Kiel,Oslo\nBergen,6,9\nKiel,0,0\n", "give the calling order with --port-order"),
        (listed("POL,POD,n,Status", "6,", "9,rolled", "4,"), "--column cancelled='Status'"),
    ],
)
def test_a_doubt_about_the_cargo_is_refused(read, content, cause):
    voyage, (message,) = read(content)
    assert (voyage, cause in message) == (None, True)


def test_a_half_understood_cell_is_refused(read):
    _, (message,) = read(listed("POL,POD,Equipment", "2x40HC + 3 TEU", "9x20", "4x20"))
    assert "line 2, cell 3 ('2x40HC + 3 TEU'): '3 TEU' is not a count with a size" in message


def test_ports_by_size_do_not_pass_for_ports(read):
    _, (message,) = read("POL,Kiel 20',Kiel 40'\nSantos,6,9\n")
    assert "a matrix cannot have a column for each size" in message


def test_a_port_may_have_the_name_of_a_mark(read):
    voyage, _ = read(",X,Y,NA\nX,0,6,9\nY,0,0,4\nNA,0,0,0\n")
    assert (voyage.transport.tolist(), voyage.port_names) == (T, ("X", "Y", "NA"))
    assert "line 2, cell 3 ('x'): not a number" in read(",B,C\nA,6,x\nB,0,4\n")[1][0]


def test_a_booking_with_no_ports_does_not_pass_for_a_total(read):
    for content in "Ref,POL,POD\nBK1,A,B\nBK2,,\n", "Ref,POL,POD,n\nBK1,A,B,5\nBK2,,,5\n":
        assert "line 3, cell 2 (''): this row has no origin" in read(content)[1][0]


def test_one_line_says_what_was_read(read, caplog):
    with caplog.at_level(logging.INFO, "clpp"):
        read("Winter\n" + listed("POL,POD,Qty,Remarks", "6,late", "9,", "4,") + "Total,,19,\n")
    assert caplog.messages[0].partition("cargo.csv: ")[2] == (
        "ship 1 × 10 × 5000; 3 ports, Santos > Lisbon > Kiel; 19 containers; origin 'POL', "
        "destination 'POD', count 'Qty', 1 row of totals; skipped line 1, 'Remarks'"
    )


def test_a_line_on_bays_is_never_dropped(read):
    cargo = listed("POL,POD,n", "6", "9", "4")
    for line in (
        "Number of bays: 2",
        "nBays = 2",
        "Ship: 2 bays",
        "No. of bays,2",
        "bays: 2 (40 ft)",
    ):
        assert read(f"{line}\n{cargo}")[0].bays == 2
    assert "--bays" in read(f"Only use bays 1 and 2\n{cargo}")[1][0]
    assert read(f"Only use bays 1 and 2\n{cargo}", bays=2)[0].bays == 2


@pytest.mark.parametrize(
    ("heading", "cells", "arguments"),
    [
        ("Qty,Size,Weight (t)", ["3,20,10", "2,40,30"], {"weight_per": "container"}),
        ("Qty,ISO,Total weight (kg)", ["3,22G1,30000", "2,45G1,60000"], {}),
        ("Qty,Equipment,Weight each", ["3,20' Dry,10 t", "2,40HC,30 t"], {}),
        (
            "A,B,C",
            ["3,20,10000", "2,40,30000"],
            {
                "count_column": "A",
                "size_column": "B",
                "weight_column": "C",
                "weight_per": "container",
            },
        ),
    ],
)
def test_weights_and_sizes_count_on_a_vessel_alone(read, heading, cells, arguments):
    content = f"POL,POD,{heading}\n" + "".join(f"Santos,Kiel,{one}\n" for one in cells)
    voyage, said = read(content, vessel="feeder", **arguments)
    assert (voyage.weights, voyage.cargo[:, 0, 1].tolist()) == ((10, 20, 30), [1, 1, 2])
    assert "2 20-foot boxes were paired" in said[-1]
    box, _ = read(content, **arguments)
    assert box.is_paper
    assert box.transport[0, 1] == 5


def test_a_weight_that_fits_two_ways_is_asked_about(read):
    content = "POL,POD,Qty,Tonnes\nSantos,Kiel,2,30\n"
    assert "--weight-per container or --weight-per row" in read(content, vessel="feeder")[1][0]
    assert read(content, vessel="feeder", weight_per="row")[0].weights == (15,)
    assert read(content, vessel="feeder", weight_column="none")[0].weights == (1,)


@settings(max_examples=60)
@given(instances())
def test_our_own_booking_list_reads_back(tmp_path_factory, instance):
    write_instance(instance, path := tmp_path_factory.getbasetemp() / "own.csv")
    assert read_file(path) == (instance, [])


def test_our_own_list_keeps_weights_and_names_and_its_version_counts(tmp_path):
    drawn = generate(vessel="feeder", ports=3, cranes=2, seed=0)
    voyage = type(drawn).on_vessel(drawn.vessel, drawn.cargo, cranes=2, port_names=PORTS)
    write_instance(voyage, path := tmp_path / "own.csv")
    assert read_file(path, vessel="feeder", cranes=2) == (voyage, [])
    path.write_text(path.read_text().replace("version: 1", "version: 2"))
    assert "version 1" in read_file(path, vessel="feeder")[1][0]


@pytest.mark.parametrize("name", ["Portland; OR", "Total", "7", "santos", "NULL"])
def test_a_name_that_would_not_read_back_is_not_written(tmp_path, name):
    with pytest.raises(InputError, match=r"write a \.json"):
        write_instance(Instance(1, 5, 5, T, port_names=(*PORTS[:2], name)), tmp_path / "own.csv")
    assert not (tmp_path / "own.csv").exists()


def work(function):
    """Calls of functions, which unlike time is the same on every run."""
    calls = 0

    def count(*_):
        nonlocal calls
        calls += 1

    sys.setprofile(count)
    try:
        assert function()[0] is not None
    finally:
        sys.setprofile(None)
    return calls


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda n: "from,to,n\n" + "1,2,3\nSubtotal,,3\n" * n,
        lambda n: ",,\n" * n + "0,1,2\n" + ",,\n" * n + "0,0,3\n0,0,0\n" + ",,\n" * n,
        lambda n: "Type,POL,POD\n" + "20DV,A,B\nSubtotal,1\nA note here\n" * n,
        lambda n: "from,to\n" + "A,B\n" * n + "A note here\n" * n,
    ],
)
def test_work_grows_with_the_file(read, make):
    small, large = (work(lambda n=n: read(make(n))) for n in (100, 1000))
    assert large < 11 * small


def test_formatting_costs_nothing_and_other_sheets_are_not_read(read, monkeypatch):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in T:
        book.active.append(row)
    for sheet in book.active, book.create_sheet("other"):
        sheet["XFD1048576"].fill = PatternFill("solid", "FFFF00")
    book["other"]["A900000"] = "a remark"
    book.save(buffer)
    assert np.array_equal(read(buffer.getvalue())[0].transport, T)
    assert sum(len(Workbook(buffer.getvalue()).rows(title)) for title in ("Sheet", "other")) < 200
    asked, rows = [], Workbook.rows
    monkeypatch.setattr(
        Workbook, "rows", lambda self, title: asked.append(title) or rows(self, title)
    )
    assert read(buffer.getvalue(), bays=1, sheet="sheet")[0].ports == 3
    assert asked == ["Sheet"]


MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
SHEET = "xl/worksheets/sheet1.xml"
CALCULATION = '<calcPr calcId="124519" fullCalcOnLoad="1"/>'


def workbook_parts(last_count=4):
    """The XML parts of a workbook that lists the cargo T. A formula is saved as 0."""
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for line in listed("POL,POD,Qty", "6", "9", "4").splitlines():
        book.active.append(line.split(","))
    book.active["C4"] = last_count
    book.save(buffer)
    with zipfile.ZipFile(buffer) as archive:
        parts = {
            name: archive.read(name).decode().replace(" />", "/>") for name in archive.namelist()
        }
    parts[SHEET] = re.sub("<v/>|<v></v>", "<v>0</v>", parts[SHEET])
    return parts


def edited(parts, name, old, new):
    assert old in parts[name]
    return parts | {name: parts[name].replace(old, new)}


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "element",
    [
        CALCULATION,
        '<calcPr fullCalcOnLoad="true"/>',
        '<calcPr fullCalcOnLoad="True"/>',
        "<calcPr fullCalcOnLoad='1'/>",
        '<calcPr fullCalcOnLoad\n= " 1 "/>',
        '<calcPr fullCalcOnLoad="&#49;"/>',
        f'<x:calcPr xmlns:x="{MAIN}" fullCalcOnLoad="true"/>',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_uncalculated_formula_is_refused_however_the_flag_is_written(read, element, encoding):
    parts = edited(workbook_parts("=2+2"), "xl/workbook.xml", CALCULATION, element)
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].encode(encoding)
    voyage, said = read(zipped(parts))
    assert voyage is None
    assert "never calculated" in said[0]


@pytest.mark.parametrize(
    "element",
    [
        "",
        "<calcPr/>",
        '<calcPr fullCalcOnLoad="0"/>',
        '<calcPr fullCalcOnLoad="false"/>',
        f"<!-- {CALCULATION} -->",
    ],
)
def test_a_formula_that_was_calculated_as_zero_is_read(read, element):
    parts = edited(workbook_parts("=2-2"), "xl/workbook.xml", CALCULATION, element)
    voyage, said = read(zipped(parts), port_order=PORTS)
    assert said == []
    assert voyage.transport.tolist() == [[0, 6, 9], [0, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize(
    ("value", "is_hidden"),
    [("1", True), ("true", True), (" true ", True), ("True", True), ("0", False), ("false", False)],
)
def test_a_hidden_row_is_a_warning_however_the_flag_is_written(read, value, is_hidden):
    parts = edited(workbook_parts(), SHEET, '<row r="3"', f'<row r="3" hidden="{value}"')
    voyage, said = read(zipped(parts))
    assert voyage.transport.tolist() == T
    assert said == (["sheet 'Sheet' hides line 3, which counts too"] if is_hidden else [])


def renamed(parts, old, new):
    """Rename parts, and the references to them."""
    return {name.replace(old, new): text.replace(old, new) for name, text in parts.items()}


def typed_by_default(parts):
    """Give the workbook part its content type by its extension, as the Open XML SDK does."""
    types = parts["[Content_Types].xml"]
    override = re.search(r'<Override [^>]*ContentType="([^"]*main\+xml)"/>', types)
    types = types.replace(override[0], "").replace('"application/xml"', f'"{override[1]}"')
    return parts | {"[Content_Types].xml": types}


@pytest.mark.parametrize(
    "move",
    [
        lambda parts: renamed(parts, "workbook.xml", "book2.xml"),
        typed_by_default,
        lambda parts: {name: text for name, text in parts.items() if name != "_rels/.rels"},
    ],
    ids=["name", "default type", "no relationships"],
)
def test_a_workbooks_parts_may_have_any_names(read, move):
    voyage, said = read(zipped(move(workbook_parts())))
    assert said == []
    assert voyage.transport.tolist() == T
    assert "never calculated" in read(zipped(move(workbook_parts("=2+2"))))[1][0]
    # A date is a number with a style, and must not pass for a count.
    assert "not a number" in read(zipped(move(workbook_parts(datetime.date(1900, 1, 4)))))[1][0]


@pytest.mark.parametrize("change", [("xl/", "cargo/"), ("styles.xml", "looks.xml")])
def test_a_workbook_whose_styles_are_elsewhere_is_refused(read, change):
    voyage, (message,) = read(zipped(renamed(workbook_parts(), *change)))
    assert (voyage, "save it again" in message) == (None, True)


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        (SHEET, "</sheetData>", ""),
        (SHEET, "<v>4</v>", "<v>four</v>"),
        (SHEET, 't="n"><v>4</v>', 't="s"><v>999</v>'),
        (SHEET, "</sheetData>", '</sheetData><mergeCells><mergeCell size="2"/></mergeCells>'),
        ("xl/workbook.xml", "</workbook>", ""),
        ("xl/workbook.xml", 'sheetId="1"', 'sheetId="one"'),
        ("[Content_Types].xml", "/xl/workbook.xml", "/xl/missing.xml"),
    ],
)
def test_a_damaged_workbook_is_blamed_on_the_file(read, part, old, new):
    voyage, (message,) = read(zipped(edited(workbook_parts(), part, old, new)))
    assert voyage is None
    assert "not a readable xlsx workbook" in message
