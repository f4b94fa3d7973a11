import json

import pytest
from typer.testing import CliRunner

import restow
from restow.cli import app


def generated(*words):
    result = CliRunner().invoke(app, ["generate", "container", *words], catch_exceptions=False)
    return restow.load(json.loads(result.stdout))


def test_the_seed_may_be_an_option():
    assert generated("--option", "seed=3") == restow.generate("container", seed=3)


@pytest.mark.parametrize("words", [("--option", "out=x"), ("--problem", "cube")])
def test_the_commands_own_arguments_are_no_options_of_a_generator(words):
    with pytest.raises(restow.InputError, match="unknown option"):
        generated(*words)
