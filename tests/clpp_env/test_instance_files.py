import contextlib
import io
import json

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clpp_env import InputError, Instance, read_instance, write_instance
from clpp_env.voyages.suites import load_suite
from tests.helpers import PUBLIC, instances, needs_public_instances

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # test_tables.py holds those

T = [[0, 12, 5, 0], [0, 0, 2, 3], [0, 0, 0, 7], [0, 0, 0, 0]]
NAMES = ("São Luís", "Le Havre", "Oslo", "Kiel")
PLAIN = "0,12,5,0\n0,0,2,3\n0,0,0,7\n0,0,0,0\n"
LABELLED = (
    "from/to,São Luís,Le Havre,Oslo,Kiel\n"
    "São Luís,0,12,5,0\nLe Havre,0,0,2,3\nOslo,0,0,0,7\nKiel,0,0,0,0\n"
)
NUMBERED = "origin,destination,count\n1,2,12\n1,3,5\n2,3,2\n2,4,3\n3,4,7\n"
BOOKED = (
    "origin,destination,count\nOslo,Kiel,7\nSão Luís,Le Havre,10\nSão Luís,Oslo,5\n"
    "Le Havre,Oslo,2\nLe Havre,Kiel,3\nSÃO LUÍS, le havre ,2\n"
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "cargo.txt"

    def read(content, ship=(2, 30, 50), **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_instance(path, *ship, **options)

    return read


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


HABITS = {
    "clean": lambda text: text,
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: (
        text.replace(",", " ")
        .replace("São Luís", '"São Luís"')
        .replace("Le Havre", '"Le Havre"')
        .replace("SÃO LUÍS  le havre", '"São Luís" "Le Havre"')
    ),
    "decimal points": lambda text: text.replace("5", "5.0"),
    "decimal commas": lambda text: text.replace(",", ";").replace("5", "5,0"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-le"),
    "empty lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "empty rows": lambda text: text.replace("\n", "\n,,,\n"),
    "title": lambda text: "Cargo for voyage 12, winter\n\n" + text,
    "short title": lambda text: "Voyage,12\n" + text,
    "comment": lambda text: "# from the booking office\n" + text,
    "note": lambda text: text + "\nChecked on Monday\n",
    "trailing delimiter": lambda text: text.replace("\n", ",\n"),
    "declared delimiter": lambda text: "sep=|\n" + text.replace(",", "|"),
    "xlsx": lambda text: workbook(cargo=[line.split(",") for line in text.splitlines()]),
}


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize(
    ("text", "names"),
    [(PLAIN, None), (LABELLED, NAMES), (NUMBERED, None), (BOOKED, NAMES)],
    ids=["plain", "labelled", "numbered", "booked"],
)
def test_any_way_of_saving_gives_the_clean_result(read, text, names, habit):
    assert read(HABITS[habit](text)) == Instance(2, 30, 50, T, port_names=names)


@pytest.mark.parametrize(
    "text",
    [
        "12,5,0\n0,2,3\n0,0,7\n",
        "12,5,\n,2,3\n,,7\n",
        "12 5 0\n2 3\n7\n",
        ",12,5,\n,,2,3\n,,,7\n,,,\n",
        ",12,5\n,,2,3\n,,,7\n",
        "-,12,5,-\n-,-,2,3\n-,-,-,7\n-,-,-,-\n",
        "0,12,5,0\n0,0,2,3\n0,0,0,7\n",
        "0,0 12,0 5,0 0,0\n0,0 0,0 2,0 3,0\n0,0 0,0 0,0 7,0\n0,0 0,0 0,0 0,0\n",
        ",0,1,2,3\n0,0,12,5,0\n1,0,0,2,3\n2,0,0,0,7\n3,0,0,0,0\n",
        "0,1,2,3\n" + PLAIN,
        ",2,3,4\n1,12,5,0\n2,0,2,3\n3,0,0,7\n",
        ",0,1,2\n0,12,5,0\n1,0,2,3\n2,0,0,7\n",
        "  D2 D3 D4\nO1 12 5 0\nO2 0 2 3\nO3 0 0 7\n",
        ",1,2,3,4,Total\n1,,12,5,,17\n2,,,2,3,5\n3,,,,7,7\n4,,,,,0\nTOTAL,0,12,7,10,29\n",
        PLAIN + "0,12,7,10\n",
        PLAIN + "Total,12,7,10\n",
        "0,12,5,0,17\n0,0,2,3,5\n0,0,0,7,7\n0,0,0,0,0\n",
        "0,12,5,0,17\n0,0,2,3,5\n0,0,0,7,7\n0,0,0,0,0\n0,12,7,10,29\n",
        "1,2,12\n1,3,5\n2,3,2\n2,4,3\n3,4,7\n",
        "0 1 12\n0 2 5\n1 2 2\n1 3 3\n2 3 7\n",
        "# origin destination count\n1 2 12\n1 3 5\n2 3 2\n2 4 3\n3 4 7\n",
        "Von;Nach;Anzahl\n1;2;12\n1;3;5\n2;3;2\n2;4;3\n3;4;7\n",
        "Qty,Booking ID,POD,POL\n12,81,2,1\n5,82,3,1\n2,83,3,2\n3,84,4,2\n7,85,4,3\n0,86,4,1\n",
        NUMBERED + "Total,,29\n",
        NUMBERED.replace("2,3,2\n", "1 Total,,17\n2,3,2\n") + "Subtotal,,12\nGrand Total,,29\n",
        NUMBERED.replace("count", "Booking qty"),
        "#,from,to,Cntrs,Amount USD\n1,1,2,12,9\n#2,1,3,5,9\nAll,2,3,2,9\n4,2,4,3,9\n5,3,4,7,9\n",
        ",1,2,3,4,Loaded\n1,0,12,5,0,17\n2,0,0,2,3,5\n3,0,0,0,7,7\n4,0,0,0,0,0\n",
        ",12,5,,17\n,,2,3,5\n,,,7,7\n,,,,0\n",
        ",,,,\n,,,,\n,,12,5,\n,,,2,3\n,,,,7\n",
        "12,5,0\n0,2,3\n0,0,7\n12,7,10\n",
        "Our weekly cargo matrix\n" + PLAIN.replace(",", " "),
        "Cargo of Aurora\n" + PLAIN.replace(",", " "),
        NUMBERED.replace("count\n", "count\n(port),(port),(TEU)\n"),
        ",1,2,3,4,Remarks\n1,0,12,5,0,late\n2,0,0,2,3,\n3,0,0,0,7,ok\n4,0,0,0,0,\n",
        "From,To\n" + "1,2\n" * 12 + "1,3\n" * 5 + "2,3\n" * 2 + "2,4\n" * 3 + "3,4\n" * 7,
    ],
)
def test_other_layouts_of_the_same_cargo(read, text):
    assert read(text) == Instance(2, 30, 50, T)


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("Voyage,12\nYear,2024\n" + LABELLED, None),
        ("São Luís,,12,5,\nLe Havre,,,2,3\nOslo,,,,7\nKiel,,,,\n", None),
        ("from,Kiel,Le Havre,Oslo\nLe Havre,3,,2\nOslo,7,,\nSão Luís,,12,5\n", None),
        (",Kiel,Le Havre,Oslo\nLe Havre,3,,2\nOslo,7,,\nSão Luís,,12,5\n", NAMES),
        ("".join(f",{line}\n" for line in BOOKED.splitlines()[1:]), None),
    ],
)
def test_other_layouts_of_the_same_named_cargo(read, text, order):
    assert read(text, port_order=order) == Instance(2, 30, 50, T, port_names=NAMES)


def test_small_and_sparse_matrices_are_not_mistaken(read):
    assert read("B,C\n7,12\n0,7\n").transport.tolist() == [[0, 7, 12], [0, 0, 7], [0, 0, 0]]
    assert read("origin,2,3,4\n1,3,4,5\n3,,,8\n").transport[:, 3].tolist() == [5, 0, 8, 0]
    assert read(",C,D\nA,0,4\nB,1,7\n", port_order=[*"ABCD"]).transport[:2, 2:].tolist() == [
        [0, 4],
        [1, 7],
    ]


def test_labels_show_the_papers_form_and_missing_rows(read):
    paper = ",Le Havre,Oslo,Kiel\nSão Luís,12,5,\nLe Havre,,2,3\nOslo,,,7\n"
    assert read(paper) == Instance(2, 30, 50, T, port_names=NAMES)
    assert read(",A,B,C,D\nC,,,,7\nA,,1,,\n").transport[:, [1, 3]].tolist() == [
        [1, 0],
        [0, 0],
        [0, 7],
        [0, 0],
    ]


@pytest.mark.slow
@settings(max_examples=200)
@given(instances(), st.sampled_from(["%.18e", "%d", "%.3f", "%6d"]), st.sampled_from(" ,\t;"))
def test_numpy_savetxt_round_trips(read, instance, number_format, delimiter):
    buffer = io.BytesIO()
    np.savetxt(buffer, instance.transport, number_format, delimiter, header="my cargo")
    assert read(buffer.getvalue(), instance.shape) == instance


@pytest.mark.slow
@settings(max_examples=200)
@given(instances())
def test_blanks_for_zeros_round_trip(read, instance):
    text = "".join(",".join(str(n or "") for n in row) + "\n" for row in instance.transport)
    if instance.transport.any():
        assert read(text, instance.shape) == instance


@pytest.mark.parametrize(
    "preamble",
    [
        "bays: 1\nrows: 6\ncolumns: 5\n",
        "# rows=6 columns=5\n",
        "Tiers,6,,\nCOLS,5,,\n",
        "bays,rows,columns\n1,6,5\n",
        "4\n6\n5\n",
        "N: 4\nR: 6\nC: 5\nseed: 1\n",
    ],
)
def test_the_ship_comes_from_the_file_unless_given(read, preamble):
    assert read(preamble + PLAIN, ()) == Instance(1, 6, 5, T)
    assert read(preamble + PLAIN, (3,)).shape == (3, 6, 5)


@pytest.mark.parametrize(
    ("content", "cause", "answer", "expected"),
    [
        ("0,5,1\n0,2,3\n0,0,0\n", "--form paper or --form full", {"form": "paper"}, 11),
        (
            "from,to\nA,C\nB,C\n",
            "whether . or . comes first.*--port-order",
            {"port_order": ["b", "A", "C"]},
            2,
        ),
        ("0,2,3,5\n0,0,0,0\n0,0,0,0\n", "may be totals.*--form full", {"form": "full"}, 10),
        ("0;1.200\n0;0\n", "line 1, cell 2 .*--thousands", {"thousands": "."}, 1200),
        ('0,"2,000"\n0,0\n', "--thousands ','", {"thousands": "none"}, 2),
        ("from,to,Stück\n1,2,9\n", "--count-column 'Stück'", {"count_column": "stück"}, 9),
        (workbook(a=T, b=[[0, 1], [0, 0]]), "--sheet; there are 'a', 'b'", {"sheet": "b"}, 1),
    ],
    ids=["form", "order", "totals", "dot", "comma", "column", "sheet"],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(read, content, cause, answer, expected):
    with pytest.raises(InputError, match=cause):
        read(content)
    assert read(content, **answer).transport.sum() == expected


def test_a_code_page_is_detected_or_given(read):
    assert read(LABELLED.encode("cp1252")).port_names == NAMES
    assert read("from,to\nРига,Киль\n".encode("cp1251"), encoding="cp1251").port_names == (
        "Рига",
        "Киль",
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAIN.replace("3", "x"), r"cargo.txt: line 2, cell 4 \('x'\): not a number"),
        (PLAIN.replace("3", "-3"), "line 2, cell 4 .* negative"),
        (PLAIN.replace("3", "3.5"), "line 2, cell 4 .* fractional"),
        (PLAIN.replace("3", "1e30"), "line 2, cell 4 .* above the limit"),
        (PLAIN.replace("0,0,0,7", "0,4,0,7"), "line 3, cell 2 .* backward"),
        (PLAIN.replace("0,0,2,3", "0,2,3"), "line 2: this row has 3 cells"),
        (PLAIN.replace("12", "2999"), "overloaded by 4"),
        (LABELLED + "Total,0,12,7,11\n", "line 6, cell 5 .* total differs"),
        (NUMBERED + "Total,,30\n", "line 7, cell 3 .* total differs"),
        (NUMBERED + "4,2,1\n", "line 7, cell 2 .* backward"),
        (NUMBERED + "1,,1\n", "line 7, cell 2 .* has no destination"),
        (NUMBERED + "1,2,1,200\n", "line 7, cell 4 .* no heading"),
        (NUMBERED + "1,500,1\n", "line 7, cell 2 .* above the limit of 120"),
        ("from,to\nA,B\nB,A\n", "circle"),
        ("ports: 5\n" + "0,1\n0,0\n", "declares 5 ports"),
        (
            workbook(a=[[0, "=1+1", 1], [0, 0, 1], [0, 0, 0]]),
            "sheet 'a': line 1, cell 2 .* formula",
        ),
        ("", "empty"),
        ("0," * 2000 + "\n", "line 1: too many cells"),
        (",A,B,C,D\nA,,1,2,\nB,,,3,4\nC,,,,seven\n", "line 4, cell 5 .* not a number"),
        ("#REF!" + PLAIN[1:], "line 1, cell 1 .* not a number"),
        (NUMBERED + "#N/A,2,1\n", "line 7, cell 1 .* other ports are numbers"),
        ("from,to,count\n1,2,\n", "column of counts is empty"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted Excel"),
        (b"PK\x03\x04junk", "not a readable xlsx"),
        ('{"format": "clpp-instance", "version": 5}', "version 5 is unknown"),
        ("{" * 10**5, "not valid JSON"),
        (b"0" * (17 << 20), "above the limit of 16 MiB"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_wrong_file_is_refused_with_its_place(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_missing_ship_or_file_is_named(read, tmp_path):
    with pytest.raises(InputError, match="--rows and --columns"):
        read(PLAIN, ())
    with pytest.raises(InputError, match=r"nowhere\.csv: cannot be read: No such file"):
        read_instance(tmp_path / "nowhere.csv")


def test_json_round_trips_and_version_1_stays_readable(read, tmp_path):
    instance = Instance(2, 30, 50, T, "winter [1,\n2]", NAMES)
    write_instance(instance, tmp_path / "a.json")
    again = read_instance(tmp_path / "a.json")
    assert (again, again.name) == (instance, instance.name)
    stored = {
        "format": "clpp-instance",
        "version": 1,
        "bays": 1,
        "rows": 6,
        "columns": 5,
        "transport": T,
    }
    assert read(json.dumps(stored), ()) == Instance(1, 6, 5, T)


@needs_public_instances
def test_every_public_instance_reads():
    bounds = [voyage.lower_bound for voyage in load_suite(PUBLIC / "azevedo-2010")]
    assert bounds == [1322, 750, 2282, 1580, 778, 3024, 1990, 784, 4880]
    for voyage in load_suite([PUBLIC / "parreno-set1", PUBLIC / "parreno-set2"]):
        assert voyage.name.startswith(f"N{voyage.ports}_R{voyage.rows}_C{voyage.columns}_")


SCRAPS = st.sampled_from(
    [
        *'0123,;\t \n"#-.=:{',
        "\n",
        ",",
        "Total",
        "from",
        "to",
        "A",
        "B",
        "1e999",
        "²",
        "٣",
        "rows",
        "ports",
        "\0",
        "1,000",
    ]
)


@pytest.mark.slow
@settings(max_examples=1500)
@given(st.sampled_from(["", PLAIN, LABELLED, NUMBERED, BOOKED]), st.data())
def test_damaged_text_gives_an_instance_or_our_own_error(read, text, data):
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(text)))
        stop = start + data.draw(st.sampled_from([0, 1, 5, 200]))
        text = text[:start] + "".join(data.draw(st.lists(SCRAPS, max_size=10))) + text[stop:]
    with contextlib.suppress(InputError):
        assert (
            read(text, form=data.draw(st.sampled_from([None, None, "paper", "bookings"]))).ports
            >= 2
        )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the file is not UTF-8")
@settings(max_examples=200)
@given(
    st.sampled_from([b"", b"\xff\xfe", workbook(a=T)]), st.integers(0, 5000), st.binary(max_size=40)
)
def test_damaged_bytes_give_an_instance_or_our_own_error(read, content, place, junk):
    with contextlib.suppress(InputError):
        assert read(content[:place] + junk + content[place + len(junk) :]).ports >= 2
