"""Run a command as a user would: take up each option that a refusal offers."""

import json
import re
import shlex


def result_of(output):
    """The one number that tells readings apart: a p-value, the LPV count, or a knapsack count."""
    found = json.loads(output)
    return found.get("lpv", found)["lower"]


def offers(message):
    """The options of each reading that a question lists."""
    return re.findall(r"^  (--.*?)  ", message, re.MULTILINE)


def run(fptas, command, data):
    result = fptas(*shlex.split(command), "-", "--json", "--epsilon=0", stdin=data)
    assert result.exit_code in (0, 2), result.stderr
    return result


def reachable(fptas, command, data, depth=3):
    """The results of the command, or of every way to answer its questions."""
    result = run(fptas, command, data)
    if result.exit_code == 0:
        yield result_of(result.stdout)
    elif depth:
        for options in offers(result.stderr):
            yield from reachable(fptas, f"{command} {options}", data, depth - 1)


def file(text):
    """In the tests' examples, ` / ` separates lines."""
    return text.replace(" / ", "\n") + "\n" if isinstance(text, str) else text


def answer(fptas, command, text):
    """The result of a command that must not ask, and its notes."""
    result = run(fptas, command, file(text))
    assert result.exit_code == 0, result.stderr
    return result_of(result.stdout), result.stderr


def refusal(fptas, command, text):
    result = run(fptas, command, file(text))
    assert (result.exit_code, result.stdout) == (2, "")
    return result.stderr
