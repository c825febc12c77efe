"""A validator takes the schema. That it has the reader's keys is tested beside the reader."""

import json
import subprocess
import tomllib
from pathlib import Path

import pytest
from cases import drop
from jsonschema import Draft7Validator

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(subprocess.run(["sharpstokes", "schema"], capture_output=True, check=True).stdout)
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def test_the_cases_of_the_project_are_valid(validator):
    paths = [*ROOT.glob("configs/*.toml"), *ROOT.glob("tests/**/*.toml")]
    assert len(paths) > 40
    for path in paths:
        validator.validate(tomllib.loads(path.read_text()))


@pytest.mark.parametrize(
    "keys",
    [
        {"surface_tensoin": 1},
        {"rigid": "loose"},
        {"viscosity": [1, 2]},
        {"shape": {"kind": "sphere", "semi_axes": [1, 2]}},
        {"shape": {"kind": "box"}},
    ],
)
def test_mistakes_are_not(validator, keys):
    case = drop()
    assert validator.is_valid(case)
    case["interface"][0] |= keys
    assert not validator.is_valid(case)
