"""A few seeds of bench/campaign.py, on small meshes."""

import functools

import numpy as np
import pytest

import ocfem
import random_parts
from random_problems import unstructured_mesh

pytestmark = pytest.mark.filterwarnings("ignore::ocfem.OcfemWarning")

# Those from 25 on have an integral that the zero state breaks, many directions, or wide contact.
SEEDS = [*range(10), 25, 26, 29, 37, 49, 179, 210, 431]


@functools.cache
def unit_mesh(seed):
    return unstructured_mesh(np.random.default_rng(0), *[(2, 28), (3, 9)][seed % 2])


@pytest.mark.parametrize("seed", SEEDS)
def test_every_engine_finds_the_peers_optimum_in_any_units(seed):
    mesh = unit_mesh(seed % 2)
    part = random_parts.draw(seed, mesh)
    expected = part.cost_unit * random_parts.peer_objective(seed, mesh)
    for solver in ("auto", "responses", "multigrid", "interior-point"):
        assert ocfem.solve(part.problem, part.mesh, solver=solver).objective == pytest.approx(
            expected, rel=1e-6, abs=0
        )


def test_multigrids_errors_do_not_cut_the_interior_point_steps_short():
    """This part starts far outside its bounds, so that some multipliers are tiny beside the residual."""
    part = random_parts.draw(179, unstructured_mesh(np.random.default_rng(0), 3, 12))
    iterative, exact = (
        ocfem.solve(part.problem, part.mesh, solver=s) for s in ("multigrid", "interior-point")
    )
    assert iterative.report.solver == "multigrid-interior-point"
    assert iterative.report.iterations < 2 * exact.report.iterations


@pytest.mark.parametrize("solver", ["auto", "multigrid", "interior-point"])
@pytest.mark.parametrize("seed", range(8))
def test_contradictory_twins_are_refused(seed, solver):
    part = random_parts.draw(seed, unit_mesh(seed % 2))
    with pytest.raises(ocfem.InfeasibleError, match="control_bounds"):
        ocfem.solve(part.twin, part.mesh, solver=solver)


def test_a_conflict_far_below_the_free_optimums_size_is_proved():
    """The free control's peaks dwarf the floor that it must keep, so penalties alone prove nothing."""
    part = random_parts.draw(88, unstructured_mesh(np.random.default_rng(0), 2, 80))
    with pytest.raises(ocfem.InfeasibleError, match="control_bounds"):
        ocfem.solve(part.twin, part.mesh, solver="interior-point")
