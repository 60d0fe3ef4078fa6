"""Times pdcert and numpy.linalg.eigvalsh on stacks of 10,000 matrices of 12 by 12, and compares their verdicts."""

import sys
import timeit
from functools import partial

import numpy as np
import pdcert


def main() -> None:
    x = np.random.default_rng(1).standard_normal((10_000, 12, 24))
    covariances = x @ x.transpose(0, 2, 1) / 24
    for shift in (0.0, 0.14, 0.4):
        stack = covariances - shift * np.eye(12)
        definite = np.linalg.eigvalsh(stack)[:, 0] > 0
        if not np.array_equal(pdcert.check(stack).is_definite, definite):
            sys.exit("pdcert and LAPACK disagree")
        sides = partial(pdcert.check, stack), partial(np.linalg.eigvalsh, stack)
        times = [[timeit.timeit(side, number=1) for side in sides] for _ in range(5)]
        ours, theirs = np.min(times, axis=0)
        print(
            f"{definite.mean():4.0%} definite: pdcert {1e3 * ours:.0f} ms, "
            f"eigvalsh {1e3 * theirs:.0f} ms, ratio {theirs / ours:.2f}"
        )


if __name__ == "__main__":
    main()
