"""Results are written whole or not at all, and never over a file of the user's."""

import errno
import tempfile
from pathlib import Path

import pytest

from neighbourhood.errors import InputError
from neighbourhood.files import MANIFEST, check_output, output_folder, safe_filename, safe_text


def write(folder, files, replaces=()):
    with output_folder(folder, replaces) as staging:
        for name, text in files.items():
            (staging / name).parent.mkdir(exist_ok=True)
            (staging / name).write_text(text)


def contents(folder):
    """Every file but the manifest. No unfinished folder may be left."""
    assert not list(folder.glob(".unfinished-*"))
    files = [path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST]
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_a_new_run_replaces_our_files_and_keeps_the_users(tmp_path):
    write(tmp_path, {"a.csv": "1", "old/b.csv": "1", "edited.csv": "1", "report.html": "1"})
    (tmp_path / "mine.csv").write_text("mine")
    (tmp_path / "edited.csv").write_text("mine")
    write(tmp_path, {"a.csv": "2"}, replaces=["**/*.csv"])
    assert contents(tmp_path) == {"a.csv": "2", "mine.csv": "mine", "edited.csv": "mine", "report.html": "1"}
    assert not (tmp_path / "old").exists()


def test_a_failed_run_leaves_the_earlier_results_and_no_new_folder(tmp_path):
    write(tmp_path, {"a.csv": "1"})
    for folder in (tmp_path, tmp_path / "new" / "deeper"):
        with pytest.raises(KeyboardInterrupt), output_folder(folder) as staging:
            (staging / "a.csv").write_text("2")
            raise KeyboardInterrupt
    assert contents(tmp_path) == {"a.csv": "1"}
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("failing_move", range(1, 7))
def test_a_failure_at_any_move_leaves_one_whole_generation(tmp_path, monkeypatch, failing_move):
    write(tmp_path, {"a.csv": "1", "b.csv": "1"})
    replace, moves = Path.replace, []

    def locked(source, target):
        moves.append(source)
        if len(moves) == failing_move:
            raise PermissionError(errno.EACCES, "Open in another program")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="Open in another program"):
        write(tmp_path, {"a.csv": "2", "b.csv": "2"})
    assert contents(tmp_path) in ({"a.csv": "1", "b.csv": "1"}, {"a.csv": "2", "b.csv": "2"})
    write(tmp_path, {"a.csv": "3", "b.csv": "3"})
    assert contents(tmp_path) == {"a.csv": "3", "b.csv": "3"}


@pytest.mark.parametrize(
    ("ours_before", "why"), [(False, "not one of our results"), (True, "has been edited")]
)
def test_a_users_file_is_never_overwritten(tmp_path, ours_before, why):
    if ours_before:
        write(tmp_path, {"b.csv": "1"})
    (tmp_path / "b.csv").write_text("mine")
    with pytest.raises(InputError, match=why):
        check_output(tmp_path, ["b.csv"])
    with pytest.raises(InputError, match=why):
        write(tmp_path, {"a.csv": "2", "b.csv": "2"})
    assert contents(tmp_path) == {"b.csv": "mine"}


def test_a_link_does_not_lead_results_elsewhere(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "out" / "part").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="is in the way"):
        write(tmp_path / "out", {"part/a.csv": "1"})
    assert contents(tmp_path / "elsewhere") == {}


@pytest.mark.parametrize(
    ("manifest", "message"), [("[1", "not one of our"), ('{"format": 2, "files": {}}', "newer version")]
)
def test_an_unreadable_manifest_vouches_for_nothing(tmp_path, manifest, message):
    write(tmp_path, {"a.csv": "1"})
    (tmp_path / MANIFEST).write_text(manifest)
    with pytest.raises(InputError, match=message):
        write(tmp_path, {"a.csv": "2"})


def test_checking_leaves_nothing_behind(tmp_path):
    check_output(tmp_path / "new" / "deeper", ["a.csv"])
    assert list(tmp_path.iterdir()) == []


def test_an_unwritable_folder_is_reported_by_the_check(tmp_path, monkeypatch):
    """Rights do not bind root, so the system's refusal is imitated."""
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot write to the folder"):
        check_output(tmp_path / "file" / "out")

    def denied(**_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(tempfile, "mkdtemp", denied)
    with pytest.raises(InputError, match=r"Permission denied.*choose another folder"):
        check_output(tmp_path)


@pytest.mark.parametrize("text", ["=1+1", "+47", "-A1", "@SUM(A1)", " =1", "\t1"])
def test_formulas_become_text(text):
    assert safe_text(text) == f"'{text}"


@pytest.mark.parametrize("name", ["school", "Bjørn 2", "学校", "a-b_c.d"])
def test_ordinary_names_stay(name):
    assert safe_text(name) == safe_filename(name) == name


def test_odd_names_become_distinct_harmless_file_names(tmp_path):
    names = [
        "../up",
        "/root",
        "a/b",
        "a\\b",
        "a:b",
        "$(a);b",
        "a_b",
        "..",
        "",
        "NUL",
        "-rf",
        "a\0",
        "ø" * 300,
        "ø" * 301,
    ]
    for name in names:
        (tmp_path / safe_filename(name)).touch()
    made = [path.name for path in tmp_path.iterdir()]
    assert len(made) == len(names)
    assert not [name for name in made if name.startswith((".", "-", "NUL-")) or set(name) & set("\\:$;")]
