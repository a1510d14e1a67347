"""Text reads the same, whichever way it was saved."""

import random

import pytest

from buildings.errors import BuildingError
from buildings.text import decode

WORDS = ["Tøyen", "måler", "°C", "Ærø", "€", "m²", "µ", "Straße", "café", "–", "“x”", "1\xa0234,5", "kWh"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_short_and_long_tables_read_back_equal(encoding):
    chance = random.Random(1)
    for _ in range(60):
        header = ";".join(["time", *chance.sample(WORDS, chance.randint(1, 4))])
        rows = "2024-01-01 00:00;1,5\n" * chance.choice([1, 3, 500])
        text = f"{header}\n{rows}{chance.choice(['', *WORDS])}"
        assert decode(text.encode(encoding)) == text


def test_a_key_that_names_another_files_encoding_does_not_decide():
    text = "name: Tøyen\nprice: {file: prices.csv, encoding: cp1252}\n"
    assert decode(text.encode()) == text


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_line_ends_and_padding_are_made_plain(encoding):
    assert (
        decode(("tid;måler\r\n1;2\r\r\n3;4\r\x1a" + "\0" * 500).encode(encoding)) == "tid;måler\n1;2\n3;4\n"
    )


def test_another_code_page_is_read_when_it_is_named():
    assert decode("Łódź".encode("cp1250"), "cp1250") == "Łódź"


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01", None, "not a text file"),
        (b"m\xe5ler", "utf-8", "cannot be read as utf-8"),
        (b"meter", "western", "not known"),
    ],
)
def test_what_cannot_be_read_is_refused(data, encoding, message):
    with pytest.raises(BuildingError, match=message):
        decode(data, encoding)
