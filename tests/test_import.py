"""The package loads its modules on first use."""

import subprocess
import sys

import pytest

import ocfem

EACH_NAME_FIRST = """
import sys
import ocfem

assert not {"ocfem._solve", "scipy", "matplotlib", "meshio"} & set(sys.modules)
for name in ocfem.__all__:
    for module in [m for m in sys.modules if m.startswith("ocfem") and m != "ocfem._core"]:
        del sys.modules[module]
    import ocfem

    assert getattr(ocfem, name).__name__.endswith(name)
"""


def test_each_name_can_be_the_first_in_use():
    subprocess.run([sys.executable, "-c", EACH_NAME_FIRST], check=True)


def test_names_are_listed_and_others_refused():
    assert set(dir(ocfem)) == {*ocfem.__all__, "__version__"}
    with pytest.raises(AttributeError, match="no attribute 'slove'"):
        _ = ocfem.slove
