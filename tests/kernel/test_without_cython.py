import re
import subprocess
import sys
from pathlib import Path

import pytest

from rgraph.kernel import cython_stand_in

SCRIPT = """
import importlib, pkgutil, sys
sys.modules["cython"] = sys.modules["Cython"] = None
import rgraph, rgraph.kernel
for module in pkgutil.iter_modules(rgraph.kernel.__path__):
    importlib.import_module(f"rgraph.kernel.{module.name}")
model = rgraph.loads("event A, B, C { probability = 0.5 } \\n gate top = A or B and C")
print(rgraph.probability(model).probability, rgraph.cutsets(model).count)
"""


def test_the_kernel_as_installed_needs_no_cython():
    assert subprocess.check_output([sys.executable, "-c", SCRIPT]).split() == [b"0.625", b"2"]


def test_the_stand_in_has_all_that_the_kernel_uses():
    sources = Path(cython_stand_in.__file__).parent.glob("*.py")
    used = {
        name for path in sources for name in re.findall(r"\bcython\.(\w+)", path.read_text("utf-8"))
    }
    assert used - set(vars(cython_stand_in)) == {"cimports"}  # only where it is compiled


@pytest.mark.parametrize("value", [2.9, -2.9, 0.0])
@pytest.mark.parametrize("c_type", ["int", "longlong", "double", "bint"])
def test_a_cast_is_the_same_as_cythons(c_type, value):
    cython = pytest.importorskip("cython")
    ours, theirs = (each.cast(getattr(each, c_type), value) for each in (cython_stand_in, cython))
    assert (ours, type(ours)) == (theirs, type(theirs))
