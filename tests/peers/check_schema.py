"""Check YAML files against a JSON Schema with the jsonschema package, and print each file's errors."""

import json
import sys
from pathlib import Path

import yaml
from jsonschema import Draft7Validator


def errors(validator: Draft7Validator, path: str) -> list[str]:
    document = yaml.safe_load(Path(path).read_text("utf-8"))
    return [f"{error.json_path}: {error.message}" for error in validator.iter_errors(document)]


def main(schema_path: str, *paths: str) -> None:
    schema = json.loads(Path(schema_path).read_text("utf-8"))
    Draft7Validator.check_schema(schema)
    print(json.dumps([errors(Draft7Validator(schema), path) for path in paths]))


if __name__ == "__main__":
    main(*sys.argv[1:])
