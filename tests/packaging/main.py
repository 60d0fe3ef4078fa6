"""[2 b; b 2] has the least eigenvalue 2 - b."""

import ctypes
import sys

import pdcert

assert pdcert.__file__.startswith(sys.prefix)
result = pdcert.find_shift([[2, 5], [5, 2]])
assert result.verdict == "indefinite" and result.shift > 3
assert pdcert.check([[2, 1], [1, 2]]).is_definite
assert ctypes.CDLL(pdcert.ipopt_options()["hsllib"]).ma97_factor_d
