"""Matrices JᵀJ from estimation and optimization. Each J has full column rank, or the matrix is damped.

`scale` multiplies the number of rows.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csr_matrix
from scipy.spatial import KDTree

Reals = NDArray[np.float64]
Indices = NDArray[np.int64]


def blocks(values: Reals, owners: Indices, count: int) -> csr_matrix:
    """A Jacobian whose block row k has the one block values[k], in block column owners[k]."""
    shape = (values.shape[0] * values.shape[1], count * values.shape[2])
    return sparse.bsr_matrix(
        (values, owners, np.arange(len(owners) + 1)), shape
    ).tocsr()


def cross(vectors: Reals) -> Reals:
    """The matrices of the cross products."""
    return np.asarray(np.cross(np.eye(3), vectors[:, None, :]))


def rotations(random: np.random.Generator, count: int) -> Reals:
    return np.asarray(np.linalg.qr(random.normal(size=(count, 3, 3)))[0])


def pose_graph(places: Reals, closures: Indices) -> csr_matrix:
    """Odometry and loop closures between poses in space, with a prior on the first."""
    count, random = len(places), np.random.default_rng(6)
    first, second = np.vstack([np.arange(count - 1)[:, None] + [0, 1], closures]).T
    frames = rotations(random, count)[first]
    moved = np.zeros((len(first), 6, 6))
    moved[:, :3, :3], moved[:, 3:, 3:] = frames, 5 * frames
    moved = (np.eye(6) + 0.1 * random.normal(size=moved.shape)) @ moved
    lever = np.tile(np.eye(6), (len(first), 1, 1))
    lever[:, :3, 3:] = -cross(places[second] - places[first])
    jacobian = blocks(moved, second, count) - blocks(moved @ lever, first, count)
    return csr_matrix(
        jacobian.T @ jacobian + sparse.diags(1e4 * (np.arange(6 * count) < 6))
    )


def poses_sphere(scale: float) -> csr_matrix:
    """A spiral over a sphere, where each pose sees the one a lap before."""
    lap = max(4, round(100 * scale**0.5))
    step = np.arange(lap * lap)
    around, down = 2 * np.pi * step / lap, np.pi * (step + lap) / (lap * (lap + 2))
    unit = [np.sin(down) * np.cos(around), np.sin(down) * np.sin(around), np.cos(down)]
    return pose_graph(lap / 3 * np.transpose(unit), step[:-lap, None] + [0, lap])


def poses_streets(scale: float) -> csr_matrix:
    """A random drive through a town, which closes a loop at half of the places that it has seen before."""
    count, random = max(40, round(20_000 * scale)), np.random.default_rng(7)
    headings = np.repeat(np.cumsum(random.integers(-1, 2, count)), 5)[:count] % 4
    walk = np.cumsum(np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])[headings], axis=0)
    side = 5 * max(1, round(30 * scale**0.5))
    ground = np.abs((walk + side) % (2 * side) - side)
    places = np.column_stack([ground, np.sin(ground.sum(axis=1) / 20)])
    pairs = KDTree(places).query_pairs(0.5, output_type="ndarray")
    return pose_graph(places, pairs[random.random(len(pairs)) < 0.5])


def bundle(camera: Indices, point: Indices, damping: float) -> csr_matrix:
    """Levenberg and Marquardt's matrix for cameras of 9 parameters, and then points."""
    random, cameras, points = (
        np.random.default_rng(8),
        camera.max() + 1,
        point.max() + 1,
    )
    point, camera = np.unique([point, camera], axis=1)
    seen = random.uniform([-2, -2, 3], [2, 2, 9], (len(camera), 3))
    image = seen[:, :2, None] / seen[:, 2:, None]
    projection = np.dstack([np.broadcast_to(np.eye(2), (len(seen), 2, 2)), -image])
    projection *= 500 / seen[:, 2:, None]
    square = (image**2).sum(axis=1, keepdims=True)
    lens = np.dstack([image, 500 * image * square, 500 * image * square**2])
    by_camera = np.dstack([projection @ cross(-seen), projection, lens])
    by_point = projection @ rotations(random, cameras)[camera]
    jacobian = sparse.hstack(
        [blocks(by_camera, camera, cameras), blocks(by_point, point, points)]
    )
    normal = jacobian.T @ jacobian
    return csr_matrix(normal + damping * sparse.diags(normal.diagonal() + 1))


def bundle_video(scale: float) -> csr_matrix:
    """Each point is tracked through a few frames in a row."""
    random, cameras = np.random.default_rng(9), max(4, round(600 * scale))
    lengths = 1 + random.geometric(0.3, max(20, round(40_000 * scale)))
    point = np.repeat(np.arange(len(lengths)), lengths)
    frame = np.arange(len(point)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return bundle((point * cameras // len(lengths) + frame) % cameras, point, 1e-6)


def bundle_photos(scale: float) -> csr_matrix:
    """Photographs of one landmark, of which a few see most of it."""
    random, cameras = np.random.default_rng(10), max(4, round(200 * scale**0.5))
    lengths = np.minimum(1 + random.zipf(2.2, max(20, round(25_000 * scale))), cameras)
    point = np.repeat(np.arange(len(lengths)), lengths)
    fame = 1 / (5 + random.permutation(cameras))
    return bundle(random.choice(cameras, len(point), p=fame / fame.sum()), point, 1e-4)


def late_iterate(a: csr_matrix, random: np.random.Generator) -> csr_matrix:
    """A·D·Aᵀ with a slack for each row. D has split into large and small entries, over 12 powers of ten."""
    rows = a.shape[0]
    a = sparse.hstack([a, sparse.identity(rows)], format="csr")
    basic = random.random(a.shape[1]) < rows / a.shape[1]
    exponents = np.where(basic, 1, -1) * random.uniform(1, 5, a.shape[1]) - 1
    exponents[:-rows][~basic[:-rows]] -= 1
    return csr_matrix(a @ sparse.diags(10**exponents) @ a.T)


def interior_flows(scale: float) -> csr_matrix:
    """Eight commodities share the roads of a region."""
    random, towns = np.random.default_rng(11), max(8, round(4000 * scale))
    places = random.random((towns, 2))
    near = np.asarray(KDTree(places).query(places, 4)[1])
    ends = np.unique(
        np.sort([near[:, 0].repeat(3), near[:, 1:].ravel()], axis=0), axis=1
    )
    ones = np.ones((ends.shape[1], 1, 1))
    roads = (blocks(ones, ends[0], towns) - blocks(ones, ends[1], towns)).T
    balance = sparse.kron(sparse.identity(8), roads, format="csr")
    capacity = sparse.hstack([sparse.identity(len(ones))] * 8)
    return late_iterate(sparse.vstack([balance, capacity], format="csr"), random)


def interior_periods(scale: float) -> csr_matrix:
    """A plan over 150 periods. Each activity draws on three resources, and one of the next period."""
    random, periods = np.random.default_rng(12), max(2, round(150 * scale**0.5))
    resources = max(4, round(400 * scale**0.5))
    activity = np.arange(3 * resources * (periods - 1) // 2)
    period = activity[:, None] * (periods - 1) // len(activity) + [0, 0, 0, 1]
    rows = period * resources + random.integers(resources, size=period.shape)
    values = random.choice([-1, 1], rows.size) * 10 ** random.uniform(-1, 1, rows.size)
    return late_iterate(
        csr_matrix((values, (rows.ravel(), activity.repeat(4)))), random
    )
