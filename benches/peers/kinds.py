"""The sparse matrices that users bring: two unlike instances of each kind, made once and kept in files."""

from importlib import import_module
from pathlib import Path
from zlib import crc32

# The module and the function that make each instance, and what it is.
INSTANCES = {
    "elements": {
        "cube_hexahedra": "Elastic cube, hexahedra",
        "cube_tetrahedra": "Elastic cube, unstructured",
        "beam_hexahedra": "Rubber beam, hexahedra",
        "beam_quadratic": "Rubber beam, quadratic tetrahedra",
        "jumps_blocks": "3D diffusion, jumps of 1e6, regular",
        "jumps_grains": "3D diffusion, jumps of 1e6, unstructured",
        "triangles_scattered": "Quadratic triangles, diffusion",
        "triangles_refined": "Quadratic triangles, elasticity",
        "plate_morley": "Plate, Morley triangles",
        "plate_bicubic": "Plate, bicubic rectangles",
    },
    "normal_equations": {
        "poses_sphere": "Pose graph, sphere",
        "poses_streets": "Pose graph, streets",
        "bundle_video": "Bundle adjustment, video",
        "bundle_photos": "Bundle adjustment, photographs",
        "interior_flows": "A·D·Aᵀ, network flows",
        "interior_periods": "A·D·Aᵀ, plan over periods",
    },
}


def path(folder: Path, module: str, function: str, scale: float) -> Path:
    """Where an instance is kept. The name changes with the source that makes it."""
    source = Path(__file__).with_name(f"{module}.py").read_bytes()
    return folder / f"{module}.{function}.{crc32(source):08x}.{scale:g}"


def make(file: Path) -> None:
    """Writes the instance that `path` has named, in the form that problem.hpp describes."""
    # Only this needs SciPy and scikit-fem, which are slow to load.
    import numpy as np

    module, function, _, scale = file.name.split(".", 3)
    matrix = getattr(import_module(module), function)(float(scale))
    matrix = ((matrix + matrix.T) / 2).tocsc()
    matrix.sort_indices()
    indices = np.concatenate([matrix.shape[:1], matrix.indptr, matrix.indices])
    file.parent.mkdir(parents=True, exist_ok=True)
    partial = file.with_name("partial")
    partial.write_bytes(indices.astype(np.int32).tobytes() + matrix.data.tobytes())
    partial.rename(file)
