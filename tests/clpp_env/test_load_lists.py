"""Lists with a box to a row, and other files of the trade."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from clpp_env import read_vessel
from clpp_env.files.tables.size_codes import size_in
from clpp_env.problem.manifest import Box
from tests.clpp_env.test_tables import read_file

FILES = Path(__file__).with_name("load_lists")
EXPECTED = json.loads((FILES / "expected.json").read_text("utf-8"))
REFUSED = {
    "matrix_by_size.xlsx": "a matrix cannot have a column for each size",
    "pandas_pivot.csv": "a matrix cannot have a column for each size",
    "freight_as_count.csv": "--count-column none for one container a row",
    "one_tba.csv": r"line 5, cell 2 \('TBA'\): this is no size",
}
WARNED = {
    "duplicate.csv": "ABCU1000002 is listed twice",
    "duplicate_no.csv": "is listed twice",
    "empty_no_vgm.csv": "is empty and has no weight: took a tare",
    "sheet_per_port.xlsx": "joined the sheets",
}
# These are said of most files, and rightly.
USUAL = "were paired|were rounded|took .* as (kg|t)? ?per|does not model"


def boxes_of(voyage):
    boxes = (box for load in voyage.manifest for box in load.boxes * load.cells)
    return sorted(boxes, key=lambda box: box.number)


@pytest.mark.parametrize("name", EXPECTED)
def test_a_file_of_the_trade_is_read_rightly_or_explained(name):
    expected = EXPECTED[name]
    voyage, said = read_file(FILES / name, **expected["arguments"])
    said = [message for message in said if not re.search(USUAL, message)]
    if name in REFUSED | WARNED:
        (message,) = said
        assert re.search((REFUSED | WARNED)[name], message)
    else:
        assert said == []
    if name in REFUSED or not expected["transport"]:
        assert expected["must"] != "read"
        return
    assert voyage.transport.tolist() == expected["transport"]
    assert list(voyage.port_names) == expected["port_names"]
    if expected["tonnes"]:
        tonnes = sum(box.tonnes for box in boxes_of(voyage))
        assert tonnes == pytest.approx(expected["tonnes"], abs=0.5)


@pytest.mark.parametrize(
    ("codes", "size"),
    [
        ("22G1|22GP|2210|2000|20DV|DC20|20'|20 ft dry|20F|20.0|22T6", (20, False, False)),
        ("22R1|2232|20RF|RF20|20' reefer", (20, False, True)),
        ("42G1|4310|40GP|40FR|D40|40' 8'6\"|42P1", (40, False, False)),
        ("45G1|45GP|4510|40HC|40HQ|HC40|40' High Cube|40 9'6|40NOR|4EG1", (40, True, False)),
        ("45R1|45RT|4532|40RH|40HR|40RQ|40HC reefer", (40, True, True)),
        ("L5G1|9510|45HC|45'", (45, True, False)),
    ],
)
def test_a_code_gives_length_height_and_reefer(codes, size):
    for code in codes.split("|"):
        assert size_in(code, is_size_column=True)[:3] == size, code


@pytest.mark.parametrize(
    "text", ["TBA", "", "30", "12G1", "20/40", "2x40HC", "20.5", "140", "2210"]
)
def test_other_texts_are_no_size(text):
    assert size_in(text) is None


@pytest.fixture
def read(tmp_path):
    def read(*lines, **arguments):
        text = "\n".join(lines)
        for k in "123":  # #1 stands for a container number
            text = text.replace(f"#{k}", f"ABCU100000{k}")
        (tmp_path / "list.csv").write_text(text + "\n")
        ship = {} if "rows" in arguments else {"vessel": "feeder"}
        voyage, said = read_file(tmp_path / "list.csv", **ship | arguments)
        return voyage, [message for message in said if not re.search(USUAL, message)]

    return read


HEADING = "Container,ISO,POL,POD,VGM (kg)"
FIRST, SECOND = "#1,22G1,Santos,Kiel,21450", "#2,45R1,Santos,Kiel,9000"
BOXES = [Box(20, 21.45, number="ABCU1000001"), Box(40, 9, True, True, "ABCU1000002")]


@pytest.mark.parametrize(
    "table",
    [
        f"{HEADING}|{FIRST}|{HEADING}|{SECOND}|Total,2,,,30450|Printed by the terminal",
        f"Vessel,Alfa|POL,Santos,POD,Kiel|{HEADING}|{FIRST}|{SECOND}",
        "Vessel: Alfa  POL: Santos  ETD: Monday|No,Cntr No,Sz/Tp,POD,Gross|"
        "1,#1,20DV,Kiel,21.45|2,#2,40RH,Kiel,9",
        "Port of loading: Santos|Box,Type,VGM|POD: Kiel|#1,2210,21450|#2,4532,9000",
        "Container,Size,Type,POL,POD,VGM|#1,20,DC,Santos,Kiel,21450|#2,40,RH,Santos,Kiel,9000",
        "Unit,Length,Height,Reefer,POL,POD,Wgt|#1,20,8'6,N,Santos,Kiel,21450|"
        "#2,40,9'6,Y,Santos,Kiel,9000",
        "Container,ISO,POL,POD,Gross,VGM,VGM method,Tare,Net|"
        "#1,22G1,Santos,Kiel,20000,21450,1,2200,17800|#2,45R1,Santos,Kiel,8000,9000,2,4000,4000",
        "Container,ISO,POL,POD,Weight,Unit|#1,22G1,Santos,Kiel,21.45,MT|#2,45R1,Santos,Kiel,9000,KG",
        "Container,ISO,POL,POD,Weight|#1,22G1,Santos,Kiel,21.45 t|#2,45R1,Santos,Kiel,9 000 kg",
        "Container;ISO;POL;POD;VGM|#1;22G1;Santos;Kiel;21.450|#2;45R1;Santos;Kiel;9.000",
        "Container;ISO;POL;POD;VGM (t)|#1;22G1;Santos;Kiel;21,450|#2;45R1;Santos;Kiel;9,000",
        f"Container,ISO,POL,POD,VGM|,,,,kg|{FIRST}|{SECOND}",
        f"{HEADING},Qty,Temp|{FIRST},1,|{SECOND},1,-18",
        f"{HEADING},Vent (%),VGM Cut-off|{FIRST},,2026-12-20|{SECOND},20,2026-12-20",
        f"{HEADING}|{FIRST}|{SECOND}|Prepared by,J. Smit,Checked by,A. Berg|POD,20',40',Weight",
        "POL: Santos (BRSSZ) ETD 20/12/2026|Loading terminal:,Tecon|Cntr,SzTp,POD,G.W.|"
        "#1,2210,Kiel,21450|#2,4532,Kiel,9000",
        "Vessel,Alfa|POL,Santos|Container,Type,POD,VGM|#1,20 DRY 8 6,Kiel,21450|#2,R5,Kiel,9000",
        "Container,Sz,HC,Reefer (Y/N),POL,POD,VGM|#1,20,N,0,Santos,Kiel,21450|"
        "#2,40,Y,1,Santos,Kiel,9000",
        "Contenedor,Tipo,Origen,Puerto descarga,Destino,Peso neto,Peso bruto|"
        "#1,22G1,Santos,Kiel,Praha,19250,21450|#2,45R1,Santos,Kiel,Praha,5000,9000",
        f"{HEADING}|{FIRST}|{SECOND}|2 units,,Santos,Kiel,30450",
        f"Booking,{HEADING}|MAEU7000001,{FIRST}|MAEU7000001,{SECOND}",
    ],
)
def test_one_list_is_read_alike_however_it_is_written(read, table):
    voyage, said = read(*table.split("|"))
    assert said == []
    assert (boxes_of(voyage), voyage.port_names) == (BOXES, ("Santos", "Kiel"))


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        (f"{HEADING},Cancelled|{FIRST},|{SECOND},N|#3,22G1,Santos,Rio,,Y", "line 4 is cancelled"),
        (f"{HEADING}|{FIRST}|#2,45R1,,Kiel,9000", "line 3 is in the group"),
        (f"{HEADING},Gross|{FIRST},20000|#2,45R1,Santos,Kiel,,9000", "line 3 has no 'VGM (kg)'"),
        (
            "Container,ISO,POL,POD,Tare (kg),Net (kg)|#1,22G1,Santos,Kiel,2200,19250|"
            "#2,45R1,Santos,Kiel,9000,0",
            "added 'Tare (kg)' and 'Net (kg)'",
        ),
    ],
)
def test_a_warning_says_what_was_done(read, table, warning):
    voyage, (message,) = read(*table.split("|"))
    assert warning in message
    assert boxes_of(voyage) == BOXES


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (f"{HEADING}|{FIRST}|#1,22G1,Santos,Kiel,9000", "ABCU1000001 is in lines 2 and 3"),
        (f"{HEADING}|{FIRST}|#2,45R1,Santos,Kiel,", "line 3, cell 5 (''): this box has no weight"),
        (f"{HEADING}|{FIRST}|#2,45R1,Santos,,9000", "this row has no destination"),
        (f"{HEADING}|{FIRST}|#2,,Santos,Kiel,9000", "line 3, cell 2 (''): this is no size"),
        (f"{HEADING},Size|{FIRST},40|{SECOND},40", "another column gives this row 20 feet"),
        (f"{HEADING}|{FIRST}|{SECOND}|#3 #3,22G1,Santos,Kiel,9000", "a row for each box"),
        (f"{HEADING},Qty|{FIRST},850|{SECOND},12", "'Qty' may count boxes"),
        (f"{HEADING}|{FIRST}|{SECOND}|Container,Temp|#2,-18", "line 5"),
        (f"Rotation: Santos - Rio|{HEADING}|{FIRST}|{SECOND}", "does not fit the list's trips"),
        (f"#2 is cancelled|{HEADING}|{FIRST}|{SECOND}", "line 1 speaks of a box"),
        ("Container,ISO,POL,POD|#1,45R1,Santos,Kiel", "live reefers get their plugs only"),
        ("POL,POD,ISO,Qty|Santos,Kiel,45R1,3", "live reefers get their plugs only"),
        ("Container,ISO,POD|#1,22G1,Kiel", "add a line such as `POL: Santos`"),
        ("Vessel,POL|Alfa,Santos|Container,ISO,POD,VGM|#1,22G1,Kiel,9000", "add a line such as"),
        ("Container,POL,POD,TEU|#1,Santos,Kiel,1|#2,Santos,Kiel,3", "a box is 1 or 2 TEU"),
    ],
)
def test_a_refusal_names_the_cause(read, table, cause):
    voyage, (message,) = read(*table.split("|"))
    assert voyage is None
    assert cause in message


@pytest.mark.parametrize("number", ["", "TBN", "to be named"])
def test_a_box_without_a_number_counts(read, number):
    voyage, said = read(HEADING, FIRST, SECOND, f"{number},42G1,Santos,Kiel,5000")
    assert (boxes_of(voyage), said) == ([Box(40, 5), *BOXES], [])


def test_tare_or_net_alone_is_never_the_weight(read):
    for heading in "Tare", "Net weight", "Cargo weight (kg)":
        voyage, (message,) = read(f"Container,ISO,POL,POD,{heading}", FIRST, SECOND)
        assert voyage is None
        assert "is not the weight of a container with its cargo" in message


def test_a_weight_that_no_box_has_is_named(read):
    _, (message,) = read(HEADING, FIRST, SECOND, "#3,22G1,Santos,Kiel,12.5")
    assert "line 4 weighs 0.0125 t" in message


def test_sizes_without_numbers_make_a_load_list_unless_a_column_could_count(read):
    rows = "20DV,Santos,Kiel,-18,020204", "20DV,Santos,Kiel,,020206"
    heading = "Type,POL,POD,Setting,Place"
    assert "'Place' may hold weights" in read(heading, *rows)[1][0]
    voyage, said = read(heading, *rows, columns={"ignore": "Place"})
    assert (voyage.boxes, voyage.transport.sum(), said) == (2, 1, [])
    rows = "Type,POL,POD,Stück", "20DV,Santos,Kiel,4", "20DV,Santos,Kiel,2"
    assert "--count-column 'Stück'" in read(*rows)[1][0]
    assert read(*rows, count_column="Stück")[0].boxes == 6
    assert "'Stück' may hold weights" in read(*rows, count_column="none")[1][0]
    assert read(*rows, count_column="none", weight_column="none")[0].boxes == 2


@pytest.mark.parametrize(
    "table",
    [
        "POL,POD,Containers|Santos,Kiel,20DV*4 40HC*3",
        "POL,POD,Equipment,Total|Santos,Kiel,4x20DV + 3x40HC,7",
        "POL,POD,2210,4510,Total|Santos,Kiel,4,3,7",
        "POL,POD,20',40',|,,DV,DV,HC|Santos,Kiel,4,1,2",
        "POL,POD,Full,,Remarks|,,20',40',checked|Santos,Kiel,4,3,late",
        "POL: Santos|POD,Type,Qty|Kiel,20DV,4|Kiel,40HC,3|Total,,7",
        "POL,POD,Type,Cntr|Santos,Kiel,20DV,4|Santos,Kiel,40HC,3",
    ],
)
def test_a_summary_keeps_its_counts_and_sizes(read, table):
    voyage, _ = read(*table.split("|"))
    assert (voyage.boxes, voyage.transport.sum(), voyage.port_names) == (7, 5, ("Santos", "Kiel"))


def test_a_rotation_is_a_loop(read):
    rows = HEADING, FIRST, "#2,45R1,Santos,Rio,9000"
    voyage, said = read("Rotation: Rio > Santos > Lisbon > Kiel > Rio", *rows)
    assert (voyage.port_names, said) == (("Santos", "Lisbon", "Kiel", "Rio"), [])


def test_the_papers_ship_keeps_the_numbers_alone(read):
    voyage, said = read(HEADING, FIRST, "#2,TBA,Santos,Kiel,", rows=2, columns=2)
    assert (voyage.is_paper, said) == (True, [])
    assert boxes_of(voyage) == [Box(number="ABCU1000001"), Box(number="ABCU1000002")]


def test_a_bare_length_is_a_dry_box_of_standard_height(read):
    voyage, said = read(HEADING, "#1,40,Santos,Kiel,21450")
    assert (boxes_of(voyage), said) == ([Box(40, 21.45, number="ABCU1000001")], [])


@pytest.mark.parametrize(
    ("table", "is_under_limits"),
    [
        (f"{HEADING}|{FIRST}", True),
        ("POL,POD,ISO,Qty,Weight each (t)|Santos,Kiel,45R1,3,20", True),
        ("POL,POD,ISO,Qty,Weight each (t)|Santos,Kiel,45G1,3,20", False),
        ("Container,ISO,POL,POD|#1,22G1,Santos,Kiel", False),
    ],
)
def test_real_boxes_are_under_limits_unless_told_otherwise(read, table, is_under_limits):
    lines = table.split("|")
    voyage, _ = read(*lines)
    assert (voyage.limits is not None, voyage.cranes) == (is_under_limits, 3)
    assert read(*lines, limits=False)[0].limits is None
    assert read(*lines, vessel=replace(read_vessel("feeder"), limits=None))[0].limits is None
