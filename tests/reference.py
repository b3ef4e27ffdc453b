"""The discrete P1 problem, assembled by scikit-fem and solved by Clarabel or PIQP."""

from collections.abc import Mapping
from types import SimpleNamespace

import clarabel
import numpy as np
import piqp
import scipy.sparse as sp
import skfem
from skfem.helpers import dot, grad

import ocfem


def skfem_mesh(mesh):
    kind = skfem.MeshTri if mesh.dim == 2 else skfem.MeshTet
    return kind(np.array(mesh.points.T, order="C"), np.array(mesh.cells.T, order="C"))


def evaluate(data, x):
    return data(x) + 0 * x[0] if callable(data) else data + 0 * x[0]


def on_cells(data, mesh, basis):
    x = np.asarray(basis.global_coordinates())
    if not isinstance(data, Mapping):
        return evaluate(data, x)
    values = np.zeros(x.shape[1:])
    for region, piece in data.items():
        values[mesh.regions[region]] = evaluate(piece, x[:, mesh.regions[region]])
    return values


def weighted_mass(basis, weight):
    return skfem.BilinearForm(lambda u, v, w: w.weight * u * v).assemble(basis, weight=weight).tocsr()


def load(basis, weight):
    return skfem.LinearForm(lambda v, w: w.weight * v).assemble(basis, weight=weight)


def state_equation(problem, mesh, basis):
    """A, F, and the Dirichlet values by vertex, NaN elsewhere."""
    form = skfem.BilinearForm(lambda u, v, w: w.diffusion * dot(grad(u), grad(v)))
    matrix = form.assemble(basis, diffusion=on_cells(problem.diffusion, mesh, basis))
    matrix = matrix + weighted_mass(basis, on_cells(problem.reaction, mesh, basis))
    source = load(basis, on_cells(problem.source, mesh, basis))
    values = np.full(len(mesh.points), np.nan)
    if not isinstance(problem.boundary, Mapping):
        vertices = basis.mesh.boundary_nodes()
        values[vertices] = evaluate(problem.boundary, mesh.points[vertices].T)
        return matrix, source, values

    numbers = {tuple(facet): k for k, facet in enumerate(np.sort(basis.mesh.facets.T))}
    for name, condition in problem.boundary.items():
        if isinstance(condition, ocfem.Dirichlet):
            vertices = np.unique(mesh.boundaries[name])
            values[vertices] = evaluate(condition.value, mesh.points[vertices].T)
            continue
        facets = np.array([numbers[tuple(facet)] for facet in np.sort(mesh.boundaries[name])])
        side = skfem.FacetBasis(basis.mesh, basis.elem, facets=facets, intorder=4)
        x = np.asarray(side.global_coordinates())
        if isinstance(condition, ocfem.Neumann):
            source += load(side, evaluate(condition.flux, x))
        else:
            matrix = matrix + weighted_mass(side, evaluate(condition.coefficient, x))
            source += load(side, evaluate(condition.coefficient, x) * evaluate(condition.ambient, x))
    return matrix, source, values


def discretise(problem, mesh, mass="lumped"):
    """Exact for data that are polynomials of degree 1 on each cell."""
    grid = skfem_mesh(mesh)
    basis = skfem.Basis(grid, grid.elem(), intorder=4)

    def indicator(region):
        return on_cells(1.0 if region is None else {region: 1.0}, mesh, basis)

    def lumped(matrix):
        return sp.diags(np.asarray(matrix.sum(axis=1)).ravel()).tocsr()

    observed = indicator(problem.observation_region)
    tracking, control_mass = (
        weighted_mass(basis, observed),
        weighted_mass(basis, indicator(problem.control_region)),
    )
    if mass == "diagonal":
        tracking, target = lumped(tracking), evaluate(problem.target, mesh.points.T)
        moments, constant = tracking @ target, target @ tracking @ target
    else:
        target = on_cells(problem.target, mesh, basis)
        moments, constant = load(basis, observed * target), load(basis, observed * target**2).sum()
    stiffness, source, fixed_values = state_equation(problem, mesh, basis)
    rows = np.arange(len(mesh.cells))
    gradients = [
        sum(
            sp.csr_matrix((shape[0].grad[axis, :, 0], (rows, vertices)), (len(rows), basis.N))
            for shape, vertices in zip(basis.basis, basis.element_dofs, strict=True)
        )
        for axis in range(mesh.dim)
    ]
    return SimpleNamespace(
        stiffness=stiffness.tocsr(),
        source=source,
        fixed_values=fixed_values,
        tracking=tracking,
        moments=moments,
        constant=constant,
        control_mass=control_mass if mass == "consistent" else lumped(control_mass),
        volume=load(basis, indicator(None)),
        gradients=gradients,
    )


def clarabel_run(hessian, linear, blocks, tolerance):
    """Minimises x'Hx / 2 + linear'x. In each block (matrix, right, cones), right - matrix x is in them."""
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    matrix = sp.vstack([block[0] for block in blocks]).tocsc()
    right = np.concatenate([block[1] for block in blocks])
    cones = [cone for block in blocks for cone in block[2]]
    return clarabel.DefaultSolver(sp.triu(hessian).tocsc(), linear, matrix, right, cones, settings).solve()


def clarabel_solve(hessian, linear, blocks):
    result = clarabel_run(hessian, linear, blocks, 1e-12)
    assert "Solved" in str(result.status), result.status
    return np.array(result.x)


def piqp_constraints(blocks):
    """A, b, G, h_l and h_u, as PIQP takes them."""

    def stack(cone):
        part = [block for block in blocks if isinstance(block[2][0], cone)]
        return (
            (sp.vstack([b[0] for b in part]).tocsc(), np.concatenate([b[1] for b in part]))
            if part
            else (None, None)
        )

    rows, upper = stack(clarabel.NonnegativeConeT)
    return *stack(clarabel.ZeroConeT), rows, None, upper


def piqp_solve(hessian, linear, blocks):
    """The same without second-order cones. It resolves the state better where beta is tiny."""
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-11
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-13
    solver.setup(sp.csc_matrix(hessian), linear, *piqp_constraints(blocks))
    assert solver.solve() == piqp.PIQP_SOLVED
    return np.array(solver.result.x)


def bound_blocks(rows, lower, upper):
    """Blocks for lower <= rows x <= upper; None is no bound."""
    lower = np.broadcast_to(-np.inf if lower is None else lower, rows.shape[:1])
    upper = np.broadcast_to(np.inf if upper is None else upper, rows.shape[:1])
    equal = lower == upper
    for keep, sign, bound, cone in (
        (equal, 1, upper, clarabel.ZeroConeT),
        (~equal & np.isfinite(upper), 1, upper, clarabel.NonnegativeConeT),
        (~equal & np.isfinite(lower), -1, lower, clarabel.NonnegativeConeT),
    ):
        if keep.any():
            yield sign * rows[keep], sign * bound[keep], [cone(int(keep.sum()))]


def programme(problem, mesh, mass="lumped"):
    """Hessian, linear term, constant and blocks, in x = (y, u) at all vertices."""
    d, n, x = discretise(problem, mesh, mass), len(mesh.points), mesh.points.T
    y, u = sp.eye(n, 2 * n).tocsr(), sp.eye(n, 2 * n, n).tocsr()
    free, control_volume = np.isnan(d.fixed_values), d.control_mass @ np.ones(n)
    equation = (sp.diags(1 / d.stiffness.diagonal()) @ (d.stiffness @ y - d.control_mass @ u)).tocsr()
    source = (d.source / d.stiffness.diagonal())[free]
    blocks = [
        *bound_blocks(equation[free], source, source),
        *bound_blocks(y[~free], d.fixed_values[~free], d.fixed_values[~free]),
        *bound_blocks(u[control_volume == 0], 0.0, 0.0),
        *bound_blocks(sp.csr_matrix(d.volume) @ y, *problem.state_integral),
        *bound_blocks(sp.csr_matrix(control_volume) @ u, *problem.control_integral),
    ]
    for rows, bounds, keep in (
        (y, problem.state_bounds, free),
        (u, problem.control_bounds, control_volume > 0),
    ):
        blocks += bound_blocks(rows[keep], *(None if b is None else evaluate(b, x)[keep] for b in bounds))
    if problem.gradient_bound is not None:
        count, size = len(mesh.cells), mesh.dim + 1
        order = np.arange(size * count).reshape(size, count).T.ravel()
        rows = sp.vstack([sp.csr_matrix((count, n)), *d.gradients]).tocsr()[order] @ y
        radii = np.zeros(size * count)
        radii[::size] = evaluate(problem.gradient_bound, mesh.points[mesh.cells].mean(axis=1).T)
        blocks.append((rows, radii, [clarabel.SecondOrderConeT(size)] * count))

    wanted = evaluate(problem.control_target, x)
    pull = problem.beta * d.control_mass @ wanted
    hessian = sp.block_diag([d.tracking, problem.beta * d.control_mass])
    return hessian, -np.concatenate([d.moments, pull]), (d.constant + wanted @ pull) / 2, blocks


def solve(problem, mesh, mass="lumped", peer=clarabel_solve):
    hessian, linear, constant, blocks = programme(problem, mesh, mass)
    weight = len(mesh.points) / mesh.measure  # the peers' tolerances are absolute for small costs
    x = peer(weight * hessian, weight * linear, blocks)
    state, control = x.reshape(2, -1)
    return SimpleNamespace(
        state=state, control=control, objective=x @ (hessian @ x) / 2 + linear @ x + constant
    )
