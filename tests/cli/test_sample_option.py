"""`--sample` and `--seed` on the command line."""

import json

import pytest

from fptas_core import Knapsack, sample_knapsack

GOODS = 'good,Ann,Bob\n"rug, red",8,2\nlamp\x1b[31m,3,5\ndesk,4,2\n'
DRAWING = "--sample", 40, "--seed", 1


def test_a_knapsacks_samples_are_the_librarys_and_the_other_keys_stay(fptas):
    command = "knapsack", "-", "--capacity", 16, "--json"
    plain, drawn = (
        json.loads(fptas(*command, *more, stdin="3 5 8 13").stdout) for more in ((), DRAWING)
    )
    expected = sample_knapsack(Knapsack([3, 5, 8, 13], 16), 40, seed=1)
    assert drawn == plain | {"samples": [sorted(draw) for draw in expected]}
    assert "samples" not in plain


def test_a_knapsacks_samples_as_text(fptas):
    command = "knapsack", "-", "--capacity", 8, "--cardinality", 2, "--sample", 1, "--seed", 0
    text = fptas(*command, stdin="8 3 5 13").stdout
    assert text.endswith("\n\nsamples, with the items numbered from 0:\n  1: 1, 2\n")


def test_each_notion_has_its_samples_by_name(fptas):
    result = json.loads(fptas("allocations", "-", "--json", *DRAWING, stdin=GOODS).stdout)
    assert list(result) == ["lpv", "ltv", "ef", "sef_a", "sef_b"]
    for count in result.values():
        assert len({tuple(draw) for draw in count["samples"]}) == int(count["lower"])
    assert {tuple(d) for d in result["ef"]["samples"]} == {("rug, red",), ("rug, red", "desk")}


def test_names_stay_text(fptas):
    text = fptas("allocations", "-", "--notion", "ef", *DRAWING, stdin=GOODS).stdout
    assert "A gets 'rug, red', 'desk'; B gets 'lamp\\x1b[31m'\n" in text
    assert "\x1b" not in text


def test_unnamed_goods_are_numbered_and_no_empty_is_kept(fptas):
    command = "allocations", "-", "--notion", "sef_a", "--no-empty", *DRAWING
    text = fptas(*command, stdin="[[5, 1], [2, 3]]").stdout
    assert "sef_a samples, with the goods numbered from 0:\n" in text
    assert text.count("A gets 0; B gets 1\n") == 40


def test_a_count_of_zero_gives_no_draws(fptas):
    command = "knapsack", "-", "--capacity", -1, *DRAWING
    assert fptas(*command, stdin="3 5 8").stdout.endswith("there is nothing to draw\n")
    assert json.loads(fptas(*command, "--json", stdin="3 5 8").stdout)["samples"] == []


@pytest.mark.parametrize("command", ["knapsack", "allocations"])
@pytest.mark.parametrize("option", ["--sample", "--seed"])
def test_each_option_needs_the_other(fptas, command, option):
    result = fptas(command, "-", option, 1, stdin="")
    assert result.exit_code == 2
    assert "--sample and --seed go together" in result.stderr


def test_too_many_draws_reach_a_limit(fptas):
    result = fptas("knapsack", "-", "--capacity", 9, "--sample", 10**12, "--seed", 1, stdin="3 5 8")
    assert result.exit_code == 3
    assert "Try fewer draws" in result.stderr
