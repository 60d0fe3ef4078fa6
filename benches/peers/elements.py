"""Finite-element matrices, assembled by scikit-fem. Each is definite, since its body is held somewhere.

`scale` multiplies the number of rows.
"""

from typing import Any

import numpy as np
import skfem  # type: ignore[import-untyped]
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.spatial import Delaunay
from skfem.helpers import dd, ddot, dot, grad, trace  # type: ignore[import-untyped]
from skfem.models.elasticity import lame_parameters, linear_elasticity  # type: ignore[import-untyped]

Points = NDArray[np.float64]


def cells(usual: int, scale: float, dimensions: int) -> int:
    return max(2, round(usual * float(scale ** (1 / dimensions))))


def box(kind: Any, counts: tuple[int, ...], lengths: tuple[float, ...]) -> Any:
    axes = (np.linspace(0, end, k + 1) for k, end in zip(counts, lengths, strict=True))
    return kind.init_tensor(*axes)


def unstructured(count: int, dimensions: int, seed: int) -> Any:
    """The Delaunay mesh of a shaken lattice in the unit box. Its nodes are in no order, as a mesh generator leaves them."""
    random = np.random.default_rng(seed)
    lattice = np.indices((count + 1,) * dimensions).reshape(dimensions, -1).T
    inside = (lattice > 0) & (lattice < count)
    points = (lattice + inside * random.uniform(-0.3, 0.3, lattice.shape)) / count
    points = random.permutation(points)
    simplices = Delaunay(points).simplices
    volumes = np.abs(np.linalg.det(points[simplices[:, 1:]] - points[simplices[:, :1]]))
    # A generator would remove slivers too.
    simplices = simplices[volumes > 0.02 / count**dimensions]
    kind = skfem.MeshTri if dimensions == 2 else skfem.MeshTet
    return kind(np.ascontiguousarray(points.T), np.ascontiguousarray(simplices.T))


def held(form: Any, basis: Any, everywhere: bool = False, **fields: Any) -> csr_matrix:
    """The matrix without the unknowns of the face x = 0, or of the whole boundary."""
    fixed = basis.get_dofs() if everywhere else basis.get_dofs(lambda x: x[0] < 1e-12)
    free = basis.complement_dofs(fixed)
    return csr_matrix(form.assemble(basis, **fields)[free][:, free])


def elastic(mesh: Any, element: Any, poisson: float) -> csr_matrix:
    basis = skfem.Basis(mesh, skfem.ElementVector(element), intorder=2)
    return held(linear_elasticity(*lame_parameters(2.1e11, poisson)), basis)


def cube_hexahedra(scale: float) -> csr_matrix:
    mesh = box(skfem.MeshHex, (cells(27, scale, 3),) * 3, (1, 1, 1))
    return elastic(mesh, skfem.ElementHex1(), 0.3)


def cube_tetrahedra(scale: float) -> csr_matrix:
    return elastic(unstructured(cells(25, scale, 3), 3, 1), skfem.ElementTetP1(), 0.3)


def beam_hexahedra(scale: float) -> csr_matrix:
    across = cells(11, scale, 3)
    mesh = box(skfem.MeshHex, (18 * across, across, across), (20, 1, 1))
    return elastic(mesh, skfem.ElementHex1(), 0.499)


def beam_quadratic(scale: float) -> csr_matrix:
    across = cells(6, scale, 3)
    mesh = box(skfem.MeshTet, (10 * across, across, across), (12, 1, 1))
    return elastic(mesh, skfem.ElementTetP2(), 0.4995)


def diffusion(
    mesh: Any, element: Any, conductivity: Points | None = None
) -> csr_matrix:
    form = skfem.BilinearForm(lambda u, v, w: w.k * dot(grad(u), grad(v)))
    k = 1.0 if conductivity is None else conductivity[:, None]
    return held(form, skfem.Basis(mesh, element, intorder=2), k=k)


def jumps_blocks(scale: float) -> csr_matrix:
    """Each of 8³ blocks conducts 1 or 1e6, at random."""
    mesh = box(skfem.MeshTet, (cells(48, scale, 3),) * 3, (1, 1, 1))
    block = (8 * mesh.p[:, mesh.t].mean(axis=1)).astype(int)
    good = np.random.default_rng(2).random((8, 8, 8)) < 0.3
    return diffusion(mesh, skfem.ElementTetP1(), np.where(good[*block], 1e6, 1.0))


def jumps_grains(scale: float) -> csr_matrix:
    """Sixty balls conduct 1e6 times better than what surrounds them."""
    mesh = unstructured(cells(39, scale, 3), 3, 3)
    middles = mesh.p[:, mesh.t].mean(axis=1).T
    good = np.zeros(len(middles), bool)
    for centre in np.random.default_rng(4).random((60, 3)):
        good |= np.linalg.norm(middles - centre, axis=1) < 0.08
    return diffusion(mesh, skfem.ElementTetP1(), np.where(good, 1e6, 1.0))


def triangles_scattered(scale: float) -> csr_matrix:
    return diffusion(unstructured(cells(180, scale, 2), 2, 5), skfem.ElementTriP2())


def triangles_refined(scale: float) -> csr_matrix:
    """Plane elasticity on an L, in the numbering that repeated refinement leaves."""
    mesh = skfem.MeshTri.init_lshaped().refined(max(1, round(6 + np.log2(scale) / 2)))
    return elastic(mesh.translated((1, 0)), skfem.ElementTriP2(), 0.3)


def plate(mesh: Any, element: Any, everywhere: bool) -> csr_matrix:
    def bending(u: Any, v: Any, _: Any) -> Any:
        return 0.7 * ddot(dd(u), dd(v)) + 0.3 * trace(dd(u)) * trace(dd(v))

    return held(skfem.BilinearForm(bending), skfem.Basis(mesh, element), everywhere)


def plate_morley(scale: float) -> csr_matrix:
    mesh = box(skfem.MeshTri, (cells(180, scale, 2),) * 2, (1, 1))
    return plate(mesh, skfem.ElementTriMorley(), everywhere=False)


def plate_bicubic(scale: float) -> csr_matrix:
    across = cells(90, scale, 2)
    mesh = box(skfem.MeshQuad, (2 * across, across), (2, 1))
    return plate(mesh, skfem.ElementQuadBFS(), everywhere=True)
