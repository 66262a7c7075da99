"""The team's data, which is made up."""

import csv
import tomllib
from pathlib import Path

HERE = Path(__file__).parent
SETTINGS = tomllib.loads((HERE / "settings.toml").read_text())


def rows(name):
    with (HERE / "data" / name).open(newline="") as file:
        return list(csv.DictReader(file))
