"""What goes out in a table comes back as it went, and fields are matched by name."""

import datetime
import io
import itertools
import json
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, IntEnum, StrEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd
import polars as pl
import pytest

from sdp_contracts import STOP, DeterministicProblem, Grid, LimitExceeded, SdpError, options, solve
from sdp_contracts.views.export import write, write_paths
from tests.support import Buy, Sell, ladder, store


class Hour(NamedTuple):
    load: float
    solar: float


class Shuffled(NamedTuple):
    solar: float
    load: float


class Clashing(NamedTuple):
    hour: Hour
    hour_load: int


class Sky(Enum):
    CLEAR = "c"
    STORM = "s"


@dataclass(frozen=True)
class Day:
    sky: Sky
    hour: Hour
    offer: int | None


def drawing(listed):
    """Each disturbance pays its own amount, if it is of the very type. The first ends the process."""
    worth = {repr(w): 10**i for i, w in enumerate(listed)}
    return solve(
        store(
            initial_states=lambda self: [1],
            controls=lambda self, t, x: [1] if x else STOP,
            noise=lambda self, t, x, y: dict.fromkeys(listed, 1 / len(listed)),
            transition=lambda self, t, x, y, w: int(worth[repr(w)] > 1),
            reward=lambda self, t, x, y, w, x_next: worth[repr(w)] * (t + 1),
        )
    )


KINDS = {
    "ints": [0, 1, 2],
    "truth": [False, True, None],
    "text": ["dry", "=wet", None],
    "none": [100, None, 120],
    "mixed": [0, "out", 0.5],
    "codes": ["01", "02", "10"],
    "huge": [1, 2**70],
    "enum": list(Sky),
    "IntEnum": list(IntEnum("Wind", "LOW HIGH")),
    "StrEnum": list(StrEnum("Tide", "EBB FLOOD")),
    "fractions": [Fraction(1, 2), Fraction(1, 3)],
    "decimals": [Decimal("1.99"), Decimal("2.50")],
    "dates": [datetime.date(2030, 1, 1), datetime.date(2030, 1, 2), None],
    "datetimes": [datetime.datetime(2030, 1, 1, hour) for hour in (0, 9)],
    "zoned": [datetime.datetime(2030, 1, 1, hour, tzinfo=datetime.UTC) for hour in (0, 9)],
    "times": [datetime.time(5), datetime.time(6, 30)],
    "timestamps": list(pd.date_range("2030", periods=2)),
    "spans": [datetime.timedelta(1), datetime.timedelta(hours=2)],
    "months": [*np.arange("2030-01", "2030-03", dtype="M8[M]"), None],
    "nanoseconds": [*np.array([5, 6], "M8[us]").astype("M8[ns]"), None],
    "waits": list(np.array([1, 2], "m8[D]")),
    "long waits": list(np.array([1, 2], "m8[M]")),
    "tuples": [(0, "a"), (1, "b")],
    "named": [Hour(1.0, 0.0), Hour(2.0, 1.5), "outage", None],
    "two classes": [Buy(1), Sell(2)],
    "nested": [Day(Sky.CLEAR, Hour(1.0, 0.0), None), Day(Sky.STORM, Hour(2.0, 1.5), 3)],
    "clashing": [Clashing(Hour(1.0, 0.0), 7), Clashing(Hour(2.0, 1.5), 8)],
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_simulation_replays_to_the_same_totals(kind, tmp_path):
    solution = drawing(KINDS[kind])
    columns = (paths := solution.simulate(1, 40)).to_columns()
    ours, theirs = pd.DataFrame(columns), pl.DataFrame(columns)
    write_paths(solution, paths, file := tmp_path / "paths.csv")
    tables = [columns, ours, theirs, ours.sample(frac=1), ours.drop(columns="t"), pd.read_csv(file)]
    tables += [pl.read_csv(file), theirs.partition_by("path"), [rows for _, rows in ours.groupby("path")]]
    if [name for name in columns if name.startswith("noise")] == ["noise"]:
        tables += [wide := ours.pivot(index="path", columns="t", values="noise"), wide.to_numpy()]
        tables += [theirs.pivot("t", index="path", values="noise"), ours.groupby("path")["noise"].agg(list)]
        tables += [theirs.group_by("path", maintain_order=True).agg("noise")["noise"]]
    for number, table in enumerate(tables):
        assert solution.replay(1, table).totals.tolist() == paths.totals.tolist(), number


METER = pd.DataFrame({"Solar": [0.5, 0.0, 1.0], "load": [2.0, 3.0, 5.0], "price": 9})


def house():
    def reward(self, t, x, y, hour, x_next):
        load, solar = hour
        return (load - solar) * 10**t

    return solve(store(noise=lambda *_: {Hour(1.0, 0.0): 1}, transition=lambda *_: 0, reward=reward))


@pytest.mark.parametrize(
    "histories",
    [
        METER,
        [METER],
        pl.DataFrame(METER.to_dict("list")),
        METER.to_records().reshape(1, 3),
        [METER.to_records()],
        [METER.to_dict("records")],
        [METER.itertuples()],
        [[row for _, row in METER.iterrows()]],
        [map(Shuffled, METER["Solar"], METER["load"])],
        [pd.DataFrame({"a": METER["load"], "b": METER["Solar"]})],
    ],
    ids=lambda histories: type(histories).__name__,
)
def test_fields_are_matched_by_name_and_by_position_only_if_none_matches(histories):
    assert house().replay(0, histories).totals.tolist() == [1.5 + 30 + 400]


@pytest.mark.parametrize(
    ("histories", "words"),
    [
        (METER.drop(columns="load"), "the field load is not among Solar, price"),
        ([[{"a": 1, "b": 2, "c": 3}] * 3], "has the fields a, b, c, where there must be load, solar"),
        ([[[1, 2, 3]] * 3], r"\[1, 2, 3\] cannot be read as a disturbance such as Hour"),
        (METER.assign(t=[2020, 2021, 2022]), "t holds 2020, which is not a step from 0 to 2"),
        (METER.assign(t=0), "two rows for one path and step"),
        (METER.assign(path=[0, 0, 1]), "On path 1 at step 1: the history has no disturbance"),
        (pd.concat([METER] * 2), "Path 0 has 6 disturbances"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_what_cannot_be_matched_is_refused(histories, words):
    with pytest.raises(SdpError, match=words):
        house().replay(0, histories)


def test_a_frame_of_one_row_is_read_by_its_entries():
    years = pd.DataFrame([[1, 2, 1], [1, 1, 0]])
    assert solve(store()).replay(2, [years.loc[[0]], years.loc[1]]).totals.tolist() == [4, 2]


def test_an_enum_is_read_by_name_or_value_and_a_stranger_is_refused():
    solution = drawing(list(Sky))
    assert solution.replay(1, [["STORM", "s", "Sky.CLEAR"]]).totals.tolist() == [10 + 20 + 3]
    with pytest.raises(SdpError, match="'FOG' is no member of Sky"):
        solution.replay(1, [["FOG"] * 3])


@pytest.mark.parametrize(
    ("histories", "words"),
    [
        ([itertools.cycle([1])], "Path 0 has at least 4 disturbances"),
        ([range(10**30)], r"Path 0 has about 10\^30 disturbances"),
        (np.broadcast_to(1, (10**13, 3)), "needs about"),
        (np.broadcast_to(1, (1, 10**13)), "Path 0 has 10,000,000,000,000"),
    ],
    ids=["cycle", "range", "tall", "wide"],
)
def test_sizes_are_checked_before_anything_is_listed(histories, words):
    with pytest.raises(SdpError, match=words):
        solve(store()).replay(2, histories)


def test_endless_histories():
    with options(max_trajectories=2000), pytest.raises(LimitExceeded, match="may be endless"):
        solve(store()).replay(2, itertools.repeat([1, 1, 1]))


def test_a_seed_may_be_numpys():
    solution, generator = drawing([0, 1, 2]), np.random.default_rng(7)
    first, *same, next_one = (
        solution.simulate(1, 50, seed=seed).totals.tolist()
        for seed in (7, np.random.SeedSequence(7), generator, generator)
    )
    assert same == [first, first] and next_one != first


def staying(states, controls=(0,)):
    members = {"states": lambda *_: states, "controls": lambda *_: controls, "step": lambda s, t, x, y: x}
    return solve(ladder(DeterministicProblem, horizon=1, reward=lambda *_: 0, **members)())


def test_numbers_are_written_as_numbers_and_gaps_as_nothing(tmp_path):
    solution = staying([-np.inf, None, 1.5], [Decimal("-2.50")])
    for name in "policy.csv", "policy.json":
        write(solution, tmp_path / name)
    assert (tmp_path / "policy.csv").read_text().split()[1:] == [f"0,{x},-2.50,0" for x in ("-inf", "", 1.5)]
    assert json.loads((tmp_path / "policy.json").read_text())["records"][0]["control"] == -2.5


@pytest.mark.parametrize("unit", ["Y", "M", "W", "D", "h", "m", "s", "ms", "us", "ns"])
def test_every_unit_of_time_loads(unit):
    columns = staying([np.datetime64("1970-01-01").astype(f"M8[{unit}]")]).to_columns()
    assert pl.DataFrame(columns)["state"][0].year == pd.DataFrame(columns)["state"][0].year == 1970


def test_no_column_takes_the_place_of_another(tmp_path):
    columns = staying(Grid.product(Grid.product([1], [2], into=Hour), [3], into=Clashing)).to_columns()
    names = "state.hour.load", "state_hour_solar", "state.hour_load"
    assert [columns[name].item() for name in names] == [1, 2, 3]
    write(staying([NamedTuple("Both", [("t", int), ("state_t", int)])(4, 5)]), tmp_path / "policy.json")
    (record,) = json.loads((tmp_path / "policy.json").read_text())["records"]
    assert (record["t"], record["state.t"], record["state.state_t"]) == (0, 4, 5)


@pytest.mark.parametrize("kind", ["ints", "truth", "none", "mixed", "dates", "datetimes", "zoned", "times"])
def test_every_entry_may_come_as_text(kind):
    solution = drawing(KINDS[kind])
    columns = (paths := solution.simulate(1, 40)).to_columns()
    for text in pd.DataFrame(columns).to_csv(), pl.DataFrame(columns).write_csv():
        read = pd.read_csv(io.StringIO(text), dtype={"noise": str})
        assert solution.replay(1, read).totals.tolist() == paths.totals.tolist()


def test_text_that_is_no_date_is_refused():
    with pytest.raises(SdpError, match="'01/02/2030' cannot be read as a datetime"):
        drawing(KINDS["datetimes"]).replay(1, [["01/02/2030"] * 3])


def test_path_and_t_may_be_the_index():
    solution = drawing(KINDS["ints"])
    frame = pd.DataFrame((paths := solution.simulate(1, 40)).to_columns())[::-1]
    assert solution.replay(1, frame.set_index(["path", "t"])).totals.tolist() == paths.totals.tolist()


def test_named_paths_stay_in_their_order_with_or_without_t():
    frame = pd.DataFrame(
        {"path": ["slump"] * 3 + ["boom"] * 3, "t": [0, 1, 2] * 2, "sold": [0] * 3 + [1] * 3}
    )
    for table in frame, frame.drop(columns="t"):
        assert solve(store()).replay(1, table).totals.tolist() == [0, 3]


def test_trajectories_take_numpys_seeds_too():
    solution = drawing([0, 1, 2])
    first, same, other = (
        solution.sample_trajectories(1, 30, seed=seed)
        for seed in (np.random.SeedSequence(7), np.random.default_rng(7), np.random.default_rng(8))
    )
    assert first == same != other
