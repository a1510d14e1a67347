"""YAML as people save it, and without its surprises."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neighbourhood.case import yaml_text
from neighbourhood.case.yaml_text import dump_yaml, load_yaml, parse_yaml
from neighbourhood.errors import CaseWarning, InputError

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=300)
CASE = """name: Tøyen
time: {start: 2024-01-01, step: 1h}
buildings:
  a: &house {file: 'data\\new.csv', hours: [1, 2.5]}  # a remark
  b:
    <<: *house
    hours: "22:00"
"""
DATA = {
    "name": "Tøyen",
    "time": {"start": "2024-01-01", "step": "1h"},
    "buildings": {
        "a": {"file": "data\\new.csv", "hours": [1, 2.5]},
        "b": {"file": "data\\new.csv", "hours": "22:00"},
    },
}
BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(12))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    (tmp_path / "case.yaml").write_bytes(CASE.replace("\n", line_end).encode(encoding))
    assert load_yaml(tmp_path / "case.yaml") == DATA


@pytest.mark.parametrize(
    "text", ["NO", "on", "22:00", "06:00", "0301", "0,95", "2025-13-01", "C:\\new\\t.csv"]
)
def test_what_yaml_would_convert_stays_text(text):
    assert parse_yaml(f"key: {text}") == {"key": text}


def test_western_windows_text_is_read_and_warned_about(tmp_path):
    (tmp_path / "case.yaml").write_bytes("# Æ\nname: Tromsø og Ås".encode("cp1252"))
    with pytest.warns(CaseWarning, match="read as cp1252, so line 2 says 'name: Tromsø og Ås'"):
        assert load_yaml(tmp_path / "case.yaml") == {"name": "Tromsø og Ås"}


def test_text_that_fits_no_usual_encoding_is_refused_with_the_remedy(tmp_path):
    (tmp_path / "case.yaml").write_bytes("name: Ås".encode("mac_roman"))
    with pytest.raises(InputError, match=r"(?s)case\.yaml.*Save it again as plain text in UTF-8"):
        load_yaml(tmp_path / "case.yaml")


def test_a_code_page_that_is_not_recognised_shows_the_garbled_name(tmp_path):
    (tmp_path / "case.yaml").write_bytes("name: Łódź".encode("cp1250"))
    with pytest.warns(CaseWarning, match="'name: £ódŸ'. Save it as UTF-8"):
        load_yaml(tmp_path / "case.yaml")


def test_numbers_and_names():
    assert parse_yaml("{1e3: 1e3, 学校: 1_000, NO: -.5, 7: TRUE, null: ~}") == {
        "1e3": 1000.0,
        "学校": 1000,
        "NO": -0.5,
        "7": True,
        "null": None,
    }


def test_aliases_share_nothing():
    data = parse_yaml("a: &house {hours: [1]}\nb: *house")
    data["a"]["hours"].append(2)
    assert data["b"] == {"hours": [1]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a:\n  cost: 1\n  cost: 2", "line 3: cost is given twice (first on line 2)"),
        ("a:\n  b: 1\n c: 2", "Check the indentation"),
        ("```yaml\na: 1\n```", "copied from a page"),
        ("a:\n\tb: 1", "has a tab"),
        ("a:\n\xa0\xa0b: 1", "line 2: has the invisible character"),
        ("a:\xa01", "line 1: has the invisible character"),
        ("a: {price: 0,95}", "decimal comma"),
        ('file: "C:\\Users\\p.csv"', "write the path with /"),
        ('file: "data\\new.csv"', "write the path with /"),
        ("a: .nan", "not a usable number"),
        ("a: 1e999", "not a usable number"),
        ("a: !!python/name:os.getcwd", "tags such as"),
        ("a: 1\n---\nb: 2", "second document"),
        ("a: &a [*a]", "needs a complete &a"),
        ("a: {<<: 1}", "takes keys from a mapping"),
        ("[a]: 1", "a key must be a name"),
        pytest.param("[" * 50 + "]" * 50, "limit of 40 levels", id="nesting"),
        pytest.param("[" * 100_000, "nest", id="endless nesting"),
        pytest.param(BOMB, "aliases repeat more than", id="aliases"),
    ],
)
def test_refusals_name_the_file_and_the_line(tmp_path, text, message):
    (tmp_path / "case.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=r"case\.yaml has .*\n  line \d") as error:
        load_yaml(tmp_path / "case.yaml")
    assert message in str(error.value)


def test_the_size_limit(tmp_path):
    with (tmp_path / "case.yaml").open("wb") as file:
        file.truncate(yaml_text.MAX_MEGABYTES * 1_000_000 + 1)
    with pytest.raises(InputError, match="limit of 20 MB"):
        load_yaml(tmp_path / "case.yaml")


# No points: a control character before a suffix such as .csv is refused as a Windows path.
letters = st.characters(codec="utf-8", exclude_characters=".")
texts = st.text(letters) | st.sampled_from(["NO", "1e3", "null", "<<", "22:00", "0301", "1_000", ".NaN", "7"])
scalars = st.none() | st.booleans() | st.integers(-(10**15), 10**15) | st.floats(allow_nan=False) | texts


@SEEDED
@given(st.recursive(scalars, lambda inner: st.lists(inner) | st.dictionaries(texts, inner), max_leaves=8))
def test_what_is_dumped_reads_back_equal(data):
    assert parse_yaml(dump_yaml(data)) == data


splinters = st.sampled_from([*"\"'[]{}:,-?&*!|>%@#\\\t\n ", "<<", "---", "\\U", "!!", "%YAML 9"]) | st.text(
    max_size=2
)


@SEEDED
@given(st.lists(st.tuples(st.integers(0, len(CASE)), st.integers(0, 5), splinters), min_size=1, max_size=4))
def test_damaged_yaml_is_read_or_refused(edits):
    text = CASE
    for place, cut, splinter in edits:
        text = text[:place] + splinter + text[place + cut :]
    try:
        data = parse_yaml(text)
    except InputError as error:
        assert error.problems[0].startswith("line ")
    else:
        assert json.loads(json.dumps(data)) == data
