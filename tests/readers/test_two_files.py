"""`fptas test FILE FILE2`."""

import json

import pytest

from tests.readers.asking import file, offers

X, Y = "2 / 6 / 10", "5 / 8 / 11"


@pytest.fixture
def run(fptas, tmp_path, monkeypatch):
    def with_files(options, x, y):
        monkeypatch.chdir(tmp_path)
        for name, text in (("x.txt", x), ("y.txt", y)):
            (tmp_path / name).write_text(file(text))
        return fptas("test", "x.txt", "y.txt", "--json", "--alternative=less", *options.split())

    return with_files


@pytest.mark.parametrize(
    ("options", "x", "y", "expected"),
    [
        ("", X, Y, "3/10"),
        ("", "1 2 3", "[4, 5, 6, 7]", "1/35"),
        ("--paired", X, f"score / {Y}", "1/8"),
        ("--paired --nan-policy omit", f"{X} / NA", f"{Y} / 3", "1/8"),
        ("--paired --value f1", "t,f1 / 9,2 / 7,6 / 8,10", "f1,t / 5,1 / 8,1 / 11,1", "1/8"),
        ("--paired --columns a b", "t,a / 9,2 / 7,6 / 8,10", "b,t / 5,1 / 8,1 / 11,1", "1/8"),
        ("--paired --pair id", "id,v / 1,2 / 2,6 / 3,10", "id,v / 2,8 / 1,5 / 3,11", "1/8"),
        ("--paired --pair 0", "id,v / 1,2 / 2,6 / 3,10", "id,v / 2,8 / 1,5 / 3,11", "3/8"),
        ("--count k", "v,k / 1,2 / 2,1", "v,k / 5,4", "1/35"),
    ],
)
def test_each_file_is_a_sample(run, options, x, y, expected):
    result = run(options, x, y)
    assert result.exit_code == 0, result.stderr
    assert json.loads(result.stdout)["lower"] == expected
    assert "of 'y.txt'" in result.stderr


@pytest.mark.parametrize(
    ("options", "x", "y", "parts"),
    [
        ("", X, "5 / eight / 11", ["'y.txt'", "line 2", "'eight'"]),
        ("", X, "", ["'y.txt'", "empty"]),
        ("", "2 kg / 6 kg", "5 lb / 8 lb", ["units", "'x.txt'", "'y.txt'"]),
        ("", "a,b / 1,2 / 5,3", Y, ["'x.txt'", "--value a"]),
        ("--paired", X, f"{Y} / 3", ["3 values", "has 4"]),
        ("--paired", "2 /  / 6 / 10", "5 / 8 /  / 11", ["line 3", "write NA"]),
        ("--group g", X, Y, ["--group"]),
    ],
)
def test_refusals(run, options, x, y, parts):
    result = run(options, x, y)
    assert result.exit_code == 2
    assert [part for part in parts if part not in result.stderr] == []


def test_lines_with_different_labels_are_not_paired_unasked(run):
    result = run("--paired", "task,v / a,2 / b,6 / c,10", "task,v / b,8 / a,5 / c,11")
    assert offers(result.stderr) == ["--pair 0", "--pair task"]


def test_files_with_the_same_labels_may_be_pairs_or_tallies(run):
    result = run("", "rating,people / poor,2 / good,6", "rating,people / poor,5 / good,1")
    assert "join the files for --tallies" in result.stderr
    assert "--tallies" not in run("", "who,v / Al,2 / Bo,6", "who,v / Cy,5 / Di,1").stderr
