"""Under systemd's MemoryDenyWriteExecute and the like, no memory may be both written and executed."""

import subprocess
import sys
from pathlib import Path

import pytest

NO_SUPPORT = 77

# prctl(PR_SET_MDWE, PR_MDWE_REFUSE_EXEC_GAIN) cannot be undone, hence the child.
CHILD = f"""
import ctypes, sys, cffi, pytest
if sys.platform != "linux" or ctypes.CDLL(None).prctl(65, *map(ctypes.c_ulong, (1, 0, 0, 0))) != 0:
    sys.exit({NO_SUPPORT})
with pytest.raises(MemoryError):
    cffi.FFI().callback("int()", int)
sys.exit(pytest.main(["-q", "-W", "error", "-p", "no:cacheprovider", sys.argv[1]]))
"""


def test_stored_matrices_callbacks_and_interrupts_work():
    tests = Path(__file__).with_name("test_callbacks.py")
    child = subprocess.run([sys.executable, "-c", CHILD, tests], capture_output=True, text=True, check=False)
    if child.returncode == NO_SUPPORT:
        pytest.skip("forbidding such memory needs Linux 6.3")
    assert child.returncode == 0, child.stdout + child.stderr
