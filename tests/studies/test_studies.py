import csv
from concurrent.futures import ThreadPoolExecutor

import pytest
from PIL import Image

import roomgeo as rg
from roomgeo.base import progress
from roomgeo.studies.catalogue import STUDIES


class Counting(ThreadPoolExecutor):
    jobs = 0

    def submit(self, *args):
        self.jobs += 1
        return super().submit(*args)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("studies")


@pytest.mark.parametrize("name", STUDIES)
@pytest.mark.slow
def test_every_study_writes_its_figure_and_table(name, folder):
    with Counting(1) as executor:
        study = rg.study(name, quick=True, runs=3, out=folder, cluster=executor)
    with (folder / f"{name}.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert {row["panel"] for row in rows} == {panel.title for panel in STUDIES[name].panels}
    assert [float(row["mean"]) for row in rows] == pytest.approx([row.mean for row in study.rows], rel=1e-5)
    assert all(row.low <= row.mean <= row.high for row in study.rows)
    with Image.open(folder / f"{name}.png") as picture:
        assert picture.width > 600


def test_brute_force_is_never_beaten_and_best_equals_it():
    with Counting(1) as executor:
        rows = rg.study("fig24", runs=6, cluster=executor).rows
    shadow = {(row.series, row.x): row.mean for row in rows if row.metric == "shadow (m²)"}
    assert all(shadow["best", n] == shadow["brute-force", n] <= shadow["ses", n] for n in (1, 2, 3))


@pytest.mark.slow
def test_local_cores_and_a_dask_cluster_give_identical_numbers():
    from dask.distributed import LocalCluster

    local = rg.study("fig26", quick=True, runs=4)
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert rg.study("fig26", quick=True, runs=4, cluster=cluster.scheduler_address).rows == local.rows


@pytest.mark.slow
def test_an_interrupted_study_resumes(tmp_path):
    def interrupt(doing, share):
        if doing == "fig26" and share >= 0.5:
            raise KeyboardInterrupt

    options = {"quick": True, "runs": 8}
    with Counting(1) as first, progress.listening(interrupt), pytest.raises(KeyboardInterrupt):
        rg.study("fig26", out=tmp_path, cluster=first, **options)
    (journal,) = (tmp_path / "runs").iterdir()
    journal.write_text(journal.read_text() + '\n[7, [["aps by')
    with Counting(1) as second:
        resumed = rg.study("fig26", out=tmp_path, cluster=second, **options)
        assert second.jobs == 4
        assert resumed.rows == rg.study("fig26", cluster=second, **options).rows
        assert resumed.rows != rg.study("fig26", out=tmp_path, cluster=second, furniture="tall", **options).rows
