"""Searches by rate, when tracing every row would take too long."""

import pytest

import roomgeo as rg
from roomgeo.methods.best import dear_rows
from roomgeo.service.matrix import Matrix

U_SHAPE = rg.Room.u_shape(14, 10, (6, 6))


@pytest.fixture
def rows_built(monkeypatch):
    """Makes a small matrix by rate count as dear, and lists the number of rows in each matrix that is built."""
    monkeypatch.setattr(dear_rows, "_DEAR_MATRIX", 0)
    monkeypatch.setattr(dear_rows, "_WHOLE_SHARE", 0)
    monkeypatch.setattr(dear_rows, "_SCATTERED_SHARE", 0)
    sizes = []
    build = Matrix.__init__

    def counted(matrix, *arguments):
        build(matrix, *arguments)
        sizes.append(len(matrix))

    monkeypatch.setattr(Matrix, "__init__", counted)
    return sizes


@pytest.mark.parametrize("question", [{"aps": 1}, {"aps": 2}, {"target": 0.99}])
def test_a_cover_answers_the_question_and_proves_it(rows_built, question):
    plan = rg.place(U_SHAPE.with_materials(walls="metal"), rules=rg.Rules(min_mbps=1000), grid=0.5, **question)
    assert (len(plan.positions), plan.coverage, plan.optimal) == (question.get("aps", 1), 1, True)
    assert "time limit" not in repr(plan)
    assert max(rows_built) < len(plan.points) / 2


@pytest.mark.parametrize("question", [{"aps": 1}, {"target": 0.9}])
def test_refining_a_few_rows_does_nearly_as_well_as_trying_all(rows_built, question):
    options = {"rules": rg.Rules(min_mbps=2000), "grid": 0.5, **question}
    plan = rg.place(U_SHAPE, **options)
    assert max(rows_built) < len(plan.points) / 2
    best = rg.place(U_SHAPE, method="brute-force", **options)
    assert len(plan.positions) == len(best.positions)
    assert plan.coverage > best.coverage - 0.02
    assert (plan.lower_bound or 0) <= len(best.positions)
