"""The flag, the file's key, the control, the words of the proof and the table all follow from a rule's declaration."""

import inspect
import json

import numpy as np
import pytest

import roomgeo as rg
from roomgeo.explorer.controls import Controls
from roomgeo.explorer.settings import value_of
from roomgeo.rules.combining import combination_table
from roomgeo.rules.declaration import Option
from roomgeo.rules.rules import DECLARATIONS
from tests.rooms import ROOT, SMALL, square

# For each rule: a value, how the command takes it, how a room file in centimetres has it, and its words in a proof.
EXAMPLES = {
    "existing": ([(1, 2)], "1,2", "[[100, 200]]", "1 existing AP"),
    "keep_out": (
        [square(1, 1, 2, 2)],
        "1,1,2,2",
        "[[[100, 100], [200, 100], [200, 200], [100, 200]]]",
        "1 keep-out area",
    ),
    "zones": ([square(1, 1, 4, 3)], "1,1,4,3", "[[[100, 100], [400, 100], [400, 300], [100, 300]]]", "in 1 zone"),
    "max_range": (3.5, "3.5", "350", "a range of 3.5 m"),
    "redundancy": (2, "2", "2", "a redundancy of 2 APs for each point and APs 1.5 m apart"),
    "mount": ("walls", "walls", '"Walls"', "mounted on walls"),
    "wall_height": (2.2, "2.2", "220", "2.2 m high"),
    "clearance": (0.3, "0.3", "30", "a clearance of 0.3 m"),
    "min_spacing": (1.2, "1.2", "120", "APs 1.2 m apart"),
    "mounting_points": ([(3, 2)], "3,2", "[[300, 200]]", "only at 1 mounting point"),
    "min_mbps": (500, "500", "500", "a rate of 500 Mbit/s"),
    "capacity": (2, "2", "2", "a capacity of 2 clients"),
    "field_of_view": (120, "120", "120", "a field of view of 120°"),
}
CLIENTS = [(1.5, 1.5), (3, 2), (3.5, 2.5)]
every_rule = pytest.mark.parametrize("name", DECLARATIONS)


def rules_with(name):
    needed = {"mount": "walls"} if name == "wall_height" else {}
    return rg.Rules(**needed, **{name: EXAMPLES[name][0]})


def options_for(name):
    return {"rules": rules_with(name), "grid": 1, "clients": CLIENTS if name == "capacity" else None}


@every_rule
def test_a_room_file_in_centimetres_scales_lengths_and_nothing_else(name, write):
    mount = 'mount = "walls"\n' if name == "wall_height" else ""
    text = (
        f'units = "cm"\n[room]\nlength = 600\nwidth = 400\nheight = 300\n[rules]\n{mount}{name} = {EXAMPLES[name][2]}'
    )
    assert rg.load(write("room.toml", text)).rules == rules_with(name)


@every_rule
def test_the_flag_gives_the_rule_and_saved_files_keep_it(name, run, tmp_path):
    rg.save(SMALL, "room.toml")
    more = {"wall_height": "--mount walls", "capacity": "--clients 3,2"}.get(name, "")
    printed = run(f"plan room.toml --grid 1 --{name.replace('_', '-')} {EXAMPLES[name][1]} {more} -o plan.json --json")
    assert name in json.loads(printed)["rules"]
    assert rg.load_plan(tmp_path / "plan.json").rules == rules_with(name)


@every_rule
def test_the_proof_names_the_rule(name):
    plan = rg.place(SMALL, **options_for(name))
    (proof,) = [line for line in repr(plan).splitlines() if line.startswith("Proved")]
    assert EXAMPLES[name][3] in proof


def test_the_proof_names_every_rule_that_made_an_empty_room_dear():
    plan = rg.place(rg.Room.rectangle(12, 8), rules=rg.Rules(max_range=5, redundancy=2, mount="walls"), grid=0.5)
    words = "with a range of 5 m, a redundancy of 2 APs for each point, APs mounted on walls and APs 1.5 m apart."
    assert words in repr(plan)


@every_rule
def test_the_docstring_and_the_manual_have_the_rule(name):
    assert f"\n    {name}: " in inspect.getdoc(rg.Rules)
    for page in ("api.md", "room-file.md"):
        assert name in (ROOT / "docs" / page).read_text(encoding="utf-8")


def test_the_manual_has_the_table_of_what_combines():
    assert combination_table() in (ROOT / "docs/methods.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("option", Option)
@every_rule
def test_the_table_of_what_combines_is_true(name, option):
    options = (
        options_for(name)
        | {
            Option.CELLS: {"clients": None},
            Option.CLIENTS: {"clients": CLIENTS},
            Option.CLUTTER: {"clutter": rg.Clutter(people=0.1), "aps": 2, "method": "ses", "samples": 24},
            Option.EXACT: {"exact": True, "clients": None},
            Option.PAPER_SEARCH: {"method": "ses"},
            Option.PATTERN: {"method": "linear", "aps": 2},
        }[option]
    )
    if name == "mounting_points" and option is Option.CLUTTER:
        options["aps"] = 1
    if option not in DECLARATIONS[name].refuses:
        assert rg.place(SMALL, **options).coverage > 0
    else:
        # A wall height comes with the mount that it needs, which is refused first.
        with pytest.raises(rg.RoomgeoError, match="mount" if name == "wall_height" else name):
            rg.place(SMALL, **options)


def test_only_a_length_may_be_typed_with_a_unit_of_length():
    controls = Controls().rules
    assert set(controls) == set(DECLARATIONS) - {"existing", "keep_out", "zones", "mounting_points"}
    assert value_of(controls["max_range"], "450 cm") == 4.5
    assert value_of(controls["field_of_view"], "120°") == 120
    for name in ("field_of_view", "min_mbps", "capacity"):
        with pytest.raises(rg.RoomgeoError, match="is no number"):
            value_of(controls[name], "450 cm")


@pytest.mark.parametrize(
    ("value", "message"),
    [(0, "more than 0"), (400, "at most 360"), (2.09, "radians.*120"), ("wide", "a number"), (np.nan, "finite")],
)
def test_a_bad_field_of_view_is_refused(value, message):
    with pytest.raises(rg.RoomgeoError, match=f"field_of_view.*{message}"):
        rg.Rules(field_of_view=value)


@pytest.mark.parametrize(("mount", "heights"), [("walls", [2, 2, 2.6]), ("both", [2, 3, 2.6])])
def test_mounting_points_without_a_height_follow_wall_height(mount, heights):
    stage = SMALL.with_floor(square(4, 0, 6, 4), 0.5)
    rules = rg.Rules(mount=mount, wall_height=2, mounting_points=[(0, 2), (3, 2), (1, 0, 2.6), (5.9, 2)])
    assert rg.visibility(stage, rules=rules, grid=1).candidates[:, 2].tolist() == [*heights, 2.5]
