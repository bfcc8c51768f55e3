"""The three commands, and files as people save them."""

import json
import os
import shlex
import subprocess
import sys

import pytest

from fptas_core import __version__
from fptas_core._cli.commands import main
from tests.families import uniform


@pytest.fixture
def run(fptas):
    return lambda command, text: fptas(*shlex.split(command), "-", stdin=text)


@pytest.fixture
def answer(run):
    def parsed(command, text):
        result = run(command + " --json", text)
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    return parsed


BLOCK = "name_{}\nn 4\nc {}\nz 9\ntime 0.00\n1,9,3,1\n2,9,5,0\n3,9,8,0\n4,9,13,0\n-----\n\n"


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ("", "4 16\r\n9 3\r\n9 5\r\n9 8\n9 13"),
        ("", "4 16\n9 3\n9 5\n9 8\n9 13\n1 0 0 1\n"),
        ("", "4 1.6\n9 0.3\n9 0.5\n9 0.8\n9 1.3\n"),
        ("--capacity 16", "4 1\n9 3\n9 5\n9 8\n9 13"),
        ("", "4\n0 9 3\n1 9 5\n2 9 8\n3 9 13\n16\n"),
        ("", "\n4\n16\n\n9 3\n9 5\n9 8\n9 13\n"),
        ("", BLOCK.format(1, 16) + BLOCK.format(2, 1)),
        ("--instance 2", BLOCK.format(1, 1) + BLOCK.format(2, 16)),
        ("--capacity 16", "3\n5\n8\n13\n"),
        ("--capacity 16", "3 5 8 13"),
        ("--capacity 16", "3, 5, 8, 13\n"),
        ("--capacity 32/2 --list", "3 5 8\n13\n"),
        ("--capacity 1.6", "weight\n0,3\n0,5\n0,8\n1,3\n"),
        ("--capacity 1.6 --decimal ,", "0,3\n0,5\n0,8\n1,3\n"),
        ("--capacity 16000", "kg\n3 000\n5 000\n8 000\n13 000\n"),
        ("--capacity 16000 --decimal .", "kg\n3,000\n5,000\n8,000\n13,000\n"),
        ("--capacity 16", "Stock list\n\nWEIGHT\n3\n5\n\n8\n13\n"),
        ("--capacity 16", "id,profit,Weight\n1,9,3\n2,9,5\n3,9,8\n4,9,13\n"),
        ("--capacity 16", ",kg\n0,3\n1,5\n2,8\n3,13\n"),
        ("--capacity 16", "Date,2024\nname,weight\na,3\nb,5\nc,8\nd,13\n"),
        ("--capacity 16", "Shelf 3, May 5, 2024\nname,kg\na,3\nb,5\nc,8\nd,13\n"),
        ("--capacity 16 --first-line 2", "2024-05-01\n3\n5\n8\n13\n"),
        ("--capacity 16 --list --header-line 1", "weight\n3,5,8,13"),
        ("--capacity 16 --list --first-line 2", "Shelf A; in kg\n3,5\n8,13"),
        ("--capacity 16 --list --header-line 1", "weights; in kg\n3,5\n8,13"),
        ("--capacity 1.6 --list", "0,3; 0,5; 0,8\n1,3"),
        ("--capacity 16000", "3\u00a0000\n5\u00a0000\n8\u00a0000\n13\u00a0000\n"),
        ("--capacity 16000 --decimal .", "3,000\n5,000\n8,000\n13,000\n"),
        ("--capacity 1.6 --column y", "x y\n1,5 0,3\n1,5 0,5\n1,5 0,8\n1,5 1,3\n"),
        ("--capacity 16", "rug,3\nlamp,5\nvase,8\ngrand piano,13\n"),
        ("--capacity 16 --column 2", "4 3\n9 5\n9 8\n9 13"),
        ("--capacity 16 --last-line 5", "item,kg\na,3\nb,5\nc,8\nd,13\nTotal,29\n"),
        ("--capacity 16 --header-line 1 --column 2024", "2023,2024\n1,3\n1,5\n1,8\n1,13\n"),
        (
            "--capacity 16 --column дж --encoding cp1251",
            "x;ДЖ\n1;3\n1;5\n1;8\n1;13".encode("cp1251"),
        ),
    ],
)
def test_knapsack_formats(answer, options, text):
    count = answer(f"knapsack --cardinality 2 {options}", text)
    assert [count[key] for key in ("lower", "upper", "estimate", "total")] == ["4", "4", "4", "6"]


@pytest.mark.parametrize(
    ("command", "text", "parts"),
    [
        ("knapsack", "3\n5\n", ["--capacity"]),
        ("knapsack", "3 16\n9 3\n9 5\n", ["line 1", "3 items, but 2"]),
        ("knapsack", "2 16\n9 3\n9 x\n", ["line 3", "'x'"]),
        ("knapsack", "2\n0 9 3\n1 9 5\n", ["line 3", "capacity"]),
        ("knapsack --instance 3", BLOCK.format(1, 5) * 2, ["--instance", "holds 2"]),
        ("knapsack --capacity nan", "3\n", ["--capacity", "'nan'"]),
        ("knapsack --capacity 1 --epsilon -1", "3\n", ["epsilon", "-1"]),
        ("allocations --notion ef --method paper", "3,4\n5,1\n2,2\n", ["paper"]),
        ("knapsack --capacity 1 --encoding klingon", "3\n", ["--encoding", "'klingon'"]),
        ("knapsack --capacity 1", "1O\n2\n3\n", ["line 1", "'1O'", "--header-line"]),
        ("knapsack --capacity 1", "NaN\n2\n3\n", ["line 1", "'NaN'"]),
        ("knapsack --capacity 1", "weight\nheavy\n3\n", ["line 2", "'heavy'"]),
        ("knapsack --capacity 1", "1\n1e999999999\n", ["line 2", "exponents"]),
        ("knapsack --capacity 1", "1,5\n2,5\n", ["line 1", "--column", "--decimal"]),
        ("knapsack --capacity 1", "a\tkg\nx\t1,250\n", ["line 2", "'1,250'", "--decimal"]),
        ("knapsack --capacity 1", "a;kg\nx;1.250\n", ["line 2", "'1.250'", "--decimal"]),
        ("knapsack --capacity 1", "a;kg\nx;1,5\ny;2.5\n", ["line 3", "'2.5'", "--decimal"]),
        ("knapsack --capacity 1", "a,kg\nx,1\ny,2,5\n", ["line 3", "'5'", "--delimiter"]),
        ("knapsack --capacity 1", 'kg,a\n1,"x\n2,y\n', ["line 2", "quotation"]),
        ("knapsack --capacity 1", "a,kg\nx,1\nTotal,1\n", ["line 3", "--last-line 2"]),
        ("knapsack --capacity 1 --column mass", "a,kg\nx,1\n", ["--column", "'mass'", "'kg'"]),
        ("knapsack --capacity 1", "kg\n1\n\x1b[2Jx\n", ["line 3", r"\x1b[2Jx"]),
        ("knapsack", b"PK\x03\x04", ["save the table as CSV"]),
        ("allocations", "good,2023,2024\nrug,1,2\n", ["line 1", "'good'", "--header-line 1"]),
        ("knapsack --capacity 1", "Weights, 2024\na,3\nb,5\n", ["line 1", "--first-line 2"]),
        ("knapsack --capacity 1", "id,mass\n1,3 kg\n2,5 lb\n", ["line 3", "'5 lb'", "'kg'"]),
        ("knapsack --capacity 1", "a,kg\nx,3\nTotal weight,3\nCapacity,6\n", ["--last-line 2"]),
        ("knapsack --capacity 1", "name,kg\nx,3\ny,5\n,8\n", ["line 4", "--last-line 3"]),
        ("knapsack --capacity 1", 'a,kg\n"big,3\nb,5\n12" pipe,8\n', ["line 2", "quotation"]),
        ("allocations", ",1,2\npiano,1,2\nrug,3,4\n", ["line 1", "--header-line 1"]),
        ("allocations", "piano,?,?\nrug,3,4\n", ["line 1", "'?'"]),
        ("allocations", "lot,Ann,Bob\n1,$8,5\n2,$4,8\n", ["'Ann'", "--players"]),
        ("allocations", "good,p,q\nrug,1,2\nSource: lab\n", ["line 3", "--last-line 2"]),
        ("test", "2023,2024\n1,2\n3,4\n", ["line 1", "--header-line 1"]),
        ("test", "day,diet,gain\n1,a,5\n2,a,6\n3,b,7\n", ["--value", "--columns"]),
        ("test", "day,yes,no\n1,5,2\n2,3,4\n", ["'no'", "--columns"]),
        ("test", "a,\na,2\nb,3\nb,4\n", ["line 1", "--nan-policy omit"]),
        ("test --paired", "id,arm,v\n1,a,5\n2,a,6\n1,b,7\n3,b,7\n", ["line 3", "no partner"]),
        ("allocations", "p,q,r\n1,2,3\n", ["'r'", "--players"]),
        ("allocations", "p,q\n1,2\n3,\n", ["line 3", "'q'", "0 for nothing"]),
        ("allocations", "p,q\nlots,few\n3,4\n", ["line 2", "'lots'"]),
        ("test", "x,y\n1,2\n,3\n4,5\n", ["line 3", "'x'", "--nan-policy omit"]),
        ("test", "x y\n1 2\n3 4\n5\n", ["line 4"]),
        ("test --paired", "x,y\n1,2\n3,\n", ["line 3", "'y'", "--nan-policy omit"]),
        ("test --group g", "g,v\na,1\nb,2\nc,3\n", ["line 4", "'c'", "third group"]),
        ("test", "id,x\n1,5\n2,6\n", ["--columns"]),
    ],
)
def test_errors_give_the_line_the_cell_and_the_cure(run, command, text, parts):
    result = run(command, text)
    assert (result.exit_code, result.stdout) == (2, "")
    assert [part for part in parts if part not in result.stderr] == []


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ("", "x,y\n1,2\n1,2\n2,3\n2,3\n,3\n"),
        ("", "Trial\n1,2\n1,2\n2,3\n2,3\n,3\n"),
        ("", "Trial, May 2024\nx,y\n1,2\n1,2\n2,3\n2,3\n,3\n"),
        ("", "1\t2\n1\t2\n2\t3\n2\t3\n\t3\n"),
        ("--columns old NEW", "new,n,old\n2,1,1\n2,2,1\n3,3,2\n3,4,2\n3,5\n"),
        ("--nan-policy omit", "x;y\n1;2\nNA;2\n1;3\n2;3\n2;3\n"),
        ("", "diet,gain\na,1\nb,2\na,1\nb,2\na,2\nb,3\na,2\nb,3\nb,3\n"),
        ("", "Group,gain\n0,1\n1,2\n0,1\n1,2\n0,2\n1,3\n0,2\n1,3\n1,3\n"),
        (
            "--value v --group g",
            "v,g,age\n1,7,0\n1,7,0\n2,7,0\n2,7,0\n2,5,0\n2,5,0\n3,5,0\n3,5,0\n3,5,0",
        ),
    ],
)
def test_sample_layouts(answer, options, text):
    assert answer(f"test --ranks --alternative less {options}", text)["lower"] == "1/21"


@pytest.mark.parametrize(
    "text",
    [
        "d\n0,1\n0,2\n-0,3\n",
        "x;y\n1,1;1\n0,3;0,1\n0,4;0,7\n",
        "patient,change\n1,0.1\n2,0.2\n3,-0.3\n",
        "subject,condition,v\n1,post,11\n2,post,22\n3,post,27\n3,pre,30\n1,pre,10\n2,pre,20\n",
    ],
)
def test_paired_layouts(answer, text):
    assert answer("test --paired --alternative greater", text)["upper"] == "5/8"


def test_long_group_labels_that_differ_only_in_the_middle_stay_apart(run, answer):
    low, high = (f"{'x' * 50} {dose} {'y' * 50}" for dose in (1, 2))
    assert answer("test --group g", f"g,v\n{low},1\n{high},3\n")["statistic"] == -2
    assert "third group" in run("test --group g", f"g,v\n{low},1\nnone,2\n{high},3\n").stderr


def test_nothing_is_left_out_in_silence(run):
    assert "line 1 is taken as a title: 'Trial'" in run("test", "Trial\nx,y\n1,2\n").stderr
    assert "omitted 1 incomplete pair" in run("test --paired --nan-policy omit", "1,2\n3,\n").stderr
    assert "--decimal ," in run("test --paired", "1,5\n2,25\n").stderr
    assert "line 1 is read as data" in run("knapsack --capacity 9", "Limit,9\na,3\nb,5\n").stderr
    assert "from column 'kg'" in run("knapsack --capacity 9", "id,kg\n1,3\n2,5\n").stderr
    assert "benchmark file" in run("knapsack --capacity 9", "1\t3\n2\t5\n").stderr
    assert "instance 1 of 2" in run("knapsack", BLOCK.format(1, 5) * 2).stderr


def test_allocations(answer):
    text = "good,Q,P\nw,5,8\nx,8,4\ny,7,6\nz,7,5\n"
    counts = answer("allocations --players p q", text)
    expected = {"lpv": "5", "ltv": "9", "ef": "3", "sef_a": "8", "sef_b": "8"}
    assert {notion: count["lower"] for notion, count in counts.items()} == expected
    only = answer("allocations --notion ltv --no-empty --verify --epsilon 0.3", text)
    assert (list(only), only["ltv"]["upper"], only["ltv"]["verification"]["ok"]) == (
        ["ltv"],
        "8",
        True,
    )


def test_notions_up_to_one_good(run, answer):
    text = "good,A,B\npiano,8,5\nclock,4,8\nrug,0,2\ndesk,5,1\n"
    counts = {n: int(c["lower"]) for n, c in answer("allocations --notion all", text).items()}
    assert list(counts) == ["lpv", "ltv", "ef", "sef_a", "sef_b", "ef1", "efx", "efx0"]
    assert list(counts.values()) == [8, 8, 2, 8, 9, 8, 4, 3]
    only = answer("allocations --notion EFX --verify", text)
    assert (list(only), only["efx"]["verification"]["ok"]) == (["efx"], True)
    assert "efx0    exactly 3" in run("allocations --notion all", text).stdout
    assert run("allocations --notion all --method paper", text).stdout.count("out of reach") == 4
    chore = run("allocations --notion all", text + "debt,-3,-1\n")
    assert (chore.exit_code, "a['debt'] must be zero or more" in chore.stderr) == (2, True)


def test_envy_free_out_of_reach_leaves_the_rest(run, answer):
    text = "A,B\n" + "".join(f"{a},{2 * a}\n" for a in [*uniform(49, 10**15)] * 2)
    result = run("allocations", text)
    assert (result.exit_code, result.stdout.count("out of reach")) == (0, 1)
    counts = answer("allocations", text)
    assert [notion for notion, count in counts.items() if "error" in count] == ["ef"]
    assert run("allocations --notion ef", text).exit_code == 3


def test_a_huge_count_is_one_short_line_and_whole_in_json(run, answer):
    text = "1\n" * 20_000
    assert run("knapsack --capacity 1e9", text).stdout.startswith(
        "count:  ~3.980277e+6020 (known exactly)\n"
    )
    assert len(answer("knapsack --capacity 1e9", text)["lower"]) == 6021


def test_a_missing_file_has_no_traceback(tmp_path):
    command = [sys.executable, "-m", "fptas_core", "knapsack", tmp_path / "absent"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert result.stderr.startswith("error: cannot read")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar_and_a_pipe_does_not():
    import termios

    script = (
        "import time; from fptas_core._cli.terminal import progress_bar\n"
        "with progress_bar('counting') as progress: time.sleep(0.5); progress and progress(0.5)"
    )
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run([sys.executable, "-c", script], stderr=terminal, check=True)
    os.close(terminal)
    assert "counting  50%" in os.read(screen, 4096).decode()
    os.close(screen)
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stderr == b""


@pytest.mark.parametrize("error", [EOFError, OSError, MemoryError, ZeroDivisionError])
def test_an_unexpected_error_has_its_own_status(run, monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("fptas_core._cli.knapsack.count_knapsack", fail)
    result = run("knapsack --capacity 1", "1\n")
    assert result.exit_code == 4
    assert f"error: unexpected {error.__name__}" in result.stderr


def test_a_closed_pipe_is_not_a_failed_verification():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "fptas_core", "knapsack", "-", "--capacity=1"]
    result = subprocess.run(command, input=b"1", stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")


def test_help_and_version(fptas):
    assert fptas("--version").stdout.endswith(f"version {__version__}\n")
    for name, command in main.commands.items():
        assert fptas(name, "-h").stdout == fptas(name, "--help").stdout != ""
        options = [x for x in command.params if x.name not in ("file", "file2")]
        assert [x.name for x in options if not x.help] == []


def test_a_name_that_the_output_cannot_encode_is_escaped():
    command = [sys.executable, "-m", "fptas_core", "allocations", "-"]
    text, narrow = "\u0141ukasz,Zo\xeb\n1,2\n".encode(), os.environ | {"PYTHONIOENCODING": "cp1252"}
    result = subprocess.run(command, input=text, capture_output=True, env=narrow, check=True)
    assert b"A is column '\\u0141ukasz', B is column 'Zo\xeb'" in result.stdout


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["-h"], ["test", "-h"]])
def test_help_on_a_full_disk_is_not_a_failed_verification(arguments):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "fptas_core", *arguments]
        assert subprocess.run(command, stdout=full, stderr=full).returncode == 4
