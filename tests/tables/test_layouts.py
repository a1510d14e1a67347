"""Encodings, separators, headers, workbooks, several files, limits and the cache."""

import datetime
import io
import os

import openpyxl
import pytest

from neighbourhood.tables import delimited, formats, table, workbook

PLAIN = "Tid;Tromsø;Bodø\n15.01.2024 00:00;1,5;7\n15.01.2024 01:00;2,5;8\n"
MIDNIGHT = datetime.datetime(2024, 1, 15)
ONE = datetime.datetime(2024, 1, 15, 1)


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, line_end):
    assert list(read(PLAIN.replace("\n", line_end).encode(encoding), column="Tromsø").values) == [1.5, 2.5]


def test_another_code_page_is_asked_for(read, refusal):
    content = PLAIN.replace("Tromsø", "Łódź").encode("cp1250", "replace")
    assert "`encoding`" in refusal(content, column="Łódź")
    assert "'latin-99' is not known" in refusal(content, encoding="latin-99")
    assert list(read(content, column="Łódź", encoding="cp1250").values) == [1.5, 2.5]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.replace(";", "\t"),
        PLAIN.replace(";", "|"),
        PLAIN.replace(";", " ; "),
        PLAIN.replace("\n", "\n;;\n\n"),
        PLAIN.replace("\n", ";\n"),
        PLAIN.replace("Tromsø", '" TROMSØ\n(kW)"'),
        f"Report, January;;\nMade;16.01.2024\nArea;120\n\n{PLAIN}\nSum;4;15\nSource: the meter",
        f"# exported 2024-01-16, by meter 7\n{PLAIN}",
        PLAIN + PLAIN,
        "Bodø;Tromsø;Tid\n8;2,5;15.01.2024 01:00\n7;1,5;15.01.2024 00:00",
        "Dato;Kl;Tromsø\n15.01.2024;00:00;1,5\n;01:00;2,5",
        "time   Tromsø\n2024-01-15T00:00   1.5\n2024-01-15T01:00   2.5",
    ],
)
def test_layouts_of_the_same_table(read, content):
    assert list(read(content, column="tromsø").values) == [1.5, 2.5]


def test_columns_are_paired_by_name_and_not_by_position(read):
    swapped = "Tid;Bodø;Tromsø\n15.01.2024 00:00;7;1,5\n15.01.2024 01:00;8;2,5\n"
    assert list(read(swapped, column="Bodø").values) == list(read(PLAIN, column="Bodø").values) == [7, 8]


def test_a_table_of_spaces_below_a_legend_with_other_separators(read):
    legend = "MM Monat  {1..12}\nt  Temperatur [GradC]\nN  Wolken {0..8;9}\nIL Guete {0;1;2;3;4}\n\n"
    rows = [f"  1 15 {hour:2}  {hour + 0.5} 6 1" for hour in range(1, 25)]
    content = legend + "\n".join(["MM DD HH t N IL", "***", *rows])
    assert list(read(content, of="TEMPERATURE", column="t").values) == [1.5, 2.5]


def test_a_quote_that_is_never_closed_hides_no_rows(refusal):
    rows = [f"2024-01-15 0{hour}:00;1;{'ok' if hour != 2 else chr(34)}" for hour in range(6)]
    assert "quote is never closed" in refusal("\n".join(["time;kW;note", *rows]), 6, fill="previous")


def test_a_table_without_a_header(read):
    assert list(read(PLAIN.partition("\n")[2], column=3).values) == [7, 8]


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (PLAIN, {}, "set `column` to one of 'Tromsø', 'Bodø'"),
        (PLAIN, {"column": "Tromso"}, "Did you mean 'Tromsø'?"),
        (PLAIN, {"column": "Tid"}, "holds the times"),
        (PLAIN.replace("Bodø", "Tromsø"), {"column": "Tromsø"}, "a number: 2 or 3"),
        (PLAIN, {"column": 2, "where": {"Bodø": 9}}, "Set `where` to one of '7', '8'"),
        (PLAIN + "15.01.2024 01:00;3,5;8", {"column": 2}, "row 3 and row 4 give different values"),
        ("", {}, "no table was found"),
        ("Tid;Tromsø\n", {}, "no table was found"),
        ("a;b\n1;2\n3;4\n5;6", {}, "no dates were found"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "not a text file"),
        (b"\xd0\xcf\x11\xe0", {}, "Save it as xlsx or CSV"),
        (b"PK\x03\x04 cut short", {}, "not a readable xlsx"),
        (None, {"file": "absent.csv"}, "does not exist"),
        (None, {"file": "."}, "is not a file"),
    ],
)
def test_refusals(refusal, content, keys, message):
    assert message in refusal(content, **keys)


@pytest.mark.parametrize(
    "rows",
    [
        [["Report"], [], ["Time", "kW"], [MIDNIGHT, 1.234], [ONE, 2], ["Sum", "=SUM(B4:B5)"]],
        [["Date", "Time", "kW"], [MIDNIGHT, MIDNIGHT.time(), 1.234], [MIDNIGHT, ONE.time(), 2]],
        [
            [None, "Time", "kW"],
            [None, MIDNIGHT, 1.234],
            [None, ONE - datetime.timedelta(milliseconds=3), "2"],
        ],
        [["Time", "kW"], [45306, 1.234], [45306 + 1 / 24, 2]],
    ],
)
def test_workbooks(read, rows):
    assert list(read(xlsx(Notes=[["See the next sheet"]], Data=rows)).values) == [1.234, 2]


def test_several_sheets_ask_for_one(read, refusal):
    content = xlsx(A=[["t", "kW"], [MIDNIGHT, 1], [ONE, 2]], B=[["t", "kW"], [MIDNIGHT, 3], [ONE, 4]])
    assert "Set `sheet` to one of 'A', 'B'" in refusal(content)
    assert "there is no sheet 'C'" in refusal(content, sheet="C")
    assert list(read(content, sheet="b").values) == list(read(content, sheet=2).values) == [3, 4]


def test_several_files_each_with_its_own_unit(read, refusal, folder):
    (folder / "more").mkdir()
    later = folder / "more" / "later.csv"
    first, files = "time,load (kW)\n2024-01-15 00:00,1\n2024-01-15 01:00,2", ["data.csv", "more\\later.csv"]
    later.write_text("time (UTC),load (W)\n2024-01-15 00:00,2000\n2024-01-15 01:00,3000")
    assert list(read(first, 3, file=files).values) == [1, 2, 3]
    later.write_text("time (UTC),load (W)\n2024-01-15 00:00,2500\n2024-01-15 01:00,3000")
    assert "different values for 2024-01-15 01:00" in refusal(first, 3, file=files)


def test_an_unchanged_file_is_parsed_once_and_an_edit_is_noticed(read, folder):
    path = folder / "data.csv"
    read(PLAIN, column="Bodø").values[:] = 0
    assert list(read(None, column="Bodø").values) == [7, 8]
    before = path.stat()
    assert formats.open_file(path, None, None) is formats.open_file(path, None, None)
    path.write_bytes(PLAIN.replace(";7", ";9").encode())
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert list(read(None, column="Bodø").values) == [9, 8]


@pytest.mark.parametrize(
    ("module", "limit"),
    [
        (formats, "MAX_MEGABYTES"),
        (delimited, "MAX_ROWS"),
        (table, "MAX_CELLS"),
        (workbook, "MAX_UNPACKED_MEGABYTES"),
    ],
)
def test_limits(refusal, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 0)
    content = xlsx(Data=[[limit]]) if module is workbook else PLAIN + limit
    assert "the limit of 0" in refusal(content)
