import csv
import io
import pickle

import numpy as np
import pytest

import ocfem
import sine_problem as sine
from ocfem import Mesh


@pytest.fixture(scope="module")
def study():
    return ocfem.convergence(sine.problem(), Mesh.rectangle(4), exact=sine.STATE, exact_control=sine.CONTROL)


def test_orders_against_the_exact_solution(study):
    np.testing.assert_allclose(study.columns["h"], [1 / 4, 1 / 8, 1 / 16, 1 / 32])
    assert list(study.columns["unknowns"]) == [9, 49, 225, 961]
    assert study[-1].objective == pytest.approx(sine.objective(), rel=2e-3)
    orders = {name: values[-1] for name, values in study.orders.items()}
    assert orders == pytest.approx({"state L2": 2, "state H1": 1, "control L2": 2}, abs=0.05)
    assert np.isnan(study.orders["state L2"][0])
    assert study.columns["state H1"][-1] < 0.12


def test_orders_against_the_next_level(study):
    history = ocfem.convergence(sine.problem(), Mesh.rectangle(8), levels=3, norms="H1")
    differences = history.columns["state H1"]
    # By orthogonality, |y_h - y_(h/2)|^2 is about (1 - 1/4) |y_h - y|^2.
    np.testing.assert_allclose(differences[:2], 0.75**0.5 * study.columns["state H1"][1:3], rtol=0.03)
    assert np.isnan(differences[2])


def test_meshes_need_not_halve():
    history = ocfem.convergence(sine.problem(), map(Mesh.rectangle, (12, 17, 29)), exact=sine.STATE)
    np.testing.assert_allclose(history.orders["state L2"][1:], 2, atol=0.06)


def test_tables_hold_the_same_numbers(study, tmp_path):
    error, order = study.columns["state H1"][-1], study.orders["state H1"][-1]
    study.write(tmp_path / "table.csv")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "table.csv").read_text())))
    assert (float(rows[-1]["state H1"]), float(rows[-1]["state H1 order"])) == (error, order)
    assert rows[0]["state H1 order"] == ""
    assert f"{error:.3e}   {order:.2f}" in str(study)
    assert f"<td>{error:.3e}</td>" in study._repr_html_()
    assert rf"${10 * error:.3f} \cdot 10^{{-1}}$ & ${order:.2f}$" in study.to_latex()
    assert str(pickle.loads(pickle.dumps(study))) == str(study)
    with pytest.raises(ocfem.InputError, match="suffix"):
        study.write(tmp_path / "table.xlsx")


@pytest.mark.parametrize(
    ("meshes", "options", "message"),
    [
        ([], {}, "empty"),
        ([Mesh.rectangle(2)], {"levels": 2}, "one mesh"),
        ([3], {}, "must be a Mesh"),
        (Mesh.rectangle(2), {"levels": 25}, "memory"),
        (Mesh.rectangle(2), {"norms": ["h1"]}, "Did you mean 'H1'"),
        (Mesh.rectangle(2), {"norms": "energy"}, "energy norm"),
    ],
)
def test_bad_arguments(meshes, options, message):
    with pytest.raises(ocfem.InputError, match=message):
        ocfem.convergence(sine.problem(), meshes, **options)
