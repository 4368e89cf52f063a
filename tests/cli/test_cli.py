import json
import re

import pytest

import roomgeo as rg
from tests.rooms import ROOT, shell


def test_plan_prints_the_answer_and_writes_files(run, tmp_path):
    text = run("plan u-lab -o a.json -o a.csv -o a.png -o a.glb --report a.html --throughput")
    for words in ("4 APs, 100% covered", "Proved", "Coverage by number of APs", "Try --target 0.99", "Mbit/s"):
        assert words in text
    assert {path.suffix for path in tmp_path.iterdir()} == {".json", ".csv", ".png", ".glb", ".html"}
    assert json.loads(run("plan u-lab --positions a.csv --json"))["coverage"] == rg.load_plan("a.json").coverage == 1


def test_flags_mirror_the_keywords(run):
    flags = (
        "--existing 1,1 --keep-out 2,0,5,3 --zones 0,0,7,0,7,4 --max-range 4 --redundancy 2 --mount both --grid 0.25"
    )
    found = json.loads(run(f"plan living-room --aps 4 --client-height 0.8 --json {flags}"))
    rules = rg.Rules([(1, 1)], [(2, 0), (5, 0), (5, 3), (2, 3)], [(0, 0), (7, 0), (7, 4)], 4, 2, "both")
    assert (
        found["positions"]
        == rg.place(rg.sample("living-room"), 4, rules=rules, grid=0.25, client_height=0.8).positions.tolist()
    )
    crowd = json.loads(
        run("plan living-room --aps 2 --method covering --people 0.3 --client-height 0.3,1.5 --samples 24 --json")
    )
    assert crowd["interval"][0] < crowd["coverage"] < crowd["interval"][1]


def test_the_hint_names_a_target_that_saves_a_new_ap(run):
    text = run("plan flat --grid 0.25 --existing 9.7,1.5 --existing 6.7,1.5")
    count, saved, new, target = re.search(
        r"Flat: (\d+) APs.* takes (\d+) of the (\d+) new APs. Try --target (\S+)\.", text, re.S
    ).groups()
    assert int(new) == int(count) - 2
    found = json.loads(run(f"plan flat --grid 0.25 --existing 9.7,1.5 --existing 6.7,1.5 --target {target} --json"))
    assert found["aps"] <= int(count) - int(saved) < int(count)
    assert "Try --target" not in run(
        "plan classroom --grid 0.25 --existing 2,2 --existing 8,5 --existing 1,0.3 --existing 9,6.5"
    )


def test_the_new_rules_are_flags_and_file_coordinates_are_in_the_table(run, write):
    write("spots.csv", "x,y\n1,1\n1.5,1\n6,4\n")
    found = json.loads(
        run("plan living-room --mounting-points spots.csv --min-spacing 2 --clearance 0.2 --exact --json")
    )
    assert found["rules"] == {"clearance": 0.2, "min_spacing": 2, "mounting_points": [[1, 1], [1.5, 1], [6, 4]]}
    assert found["exact"]
    assert json.loads(run(f"plan living-room --positions {write('none.csv', 'x,y')} --json"))["aps"] == 0
    text = run("plan simulated-scan --grid 0.25")
    assert re.search(r"longest link \(m\) +file x +file y +file z\n", text)
    assert "--clearance 0 asks" in text


def test_rates_loads_and_exports_are_flags(run, tmp_path):
    clients = "--clients 1,1 --clients 6,4 --clients 2,2 --grid 0.5"
    text = run(f"plan living-room {clients} --min-mbps 2000 --capacity 2 --export sionna --export ns-3=qd")
    assert "2 APs, 100% covered" in text
    assert (tmp_path / "sionna/scene.xml").is_file()
    assert len(list((tmp_path / "qd/Output/Ns3/QdFiles").iterdir())) == 20
    assert "Give --clients" in run("plan living-room --export ns-3")


def test_inspect_lists_the_guesses_and_draws(run, tmp_path):
    shell().apply_scale(1000).export(tmp_path / "room.stl")
    assert "Units: millimetres" in run("inspect room.stl -o found.png")
    assert (tmp_path / "found.png").stat().st_size > 10_000
    assert json.loads(run("inspect room.stl --json"))["area"] == pytest.approx(24)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("plan missing.glb", "missing.glb: there is no such file"),
        ("plan clasroom", "no such sample: classroom"),
        ("plan classroom --grid 0.001", "Use --grid"),
        ("plan classroom --client-height 9", "--client-height is 9 m"),
        ("plan classroom --keep-out 1,2,3", "two opposite corners"),
        ("plan classroom -o no/a.json", "there is no folder"),
        ("plan classroom -o a.pdf", "end the name in"),
        ("plan a.glb -o a.glb", "would be lost"),
        ("plan classroom --units mm", "is for meshes"),
        ("study fig99", "unknown study"),
    ],
)
def test_bad_input_ends_in_a_message(run, line, words):
    assert words in run(line)


def test_lab_copies_the_course_and_keeps_edits(run, tmp_path):
    run("lab course --no-start")
    first, *others = sorted((tmp_path / "course").iterdir())
    assert len(others) + 1 == len(list((ROOT / "notebooks").glob("*.ipynb")))
    first.write_text("mine")
    others[0].unlink()
    assert "copied 1 " in run("lab course --no-start")
    assert first.read_text() == "mine"


def test_study_lists_and_writes(run, tmp_path):
    assert "table5" in run("study")
    run("study fig7")
    assert (tmp_path / "studies/fig7.png").is_file()
