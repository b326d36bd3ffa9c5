"""The cache of compiled code, tried on a small package in processes of its own."""

import os
import subprocess
import sys

import pytest
from support import write

from geobrp._base.kernel_cache import fingerprint

SMALL = {
    "numbers": "FACTOR = 2\nUNUSED = 1\n",
    "helping": "from geobrp._base.jit import helper\nfrom small.numbers import FACTOR\n"
    "@helper\ndef times(x):\n    return FACTOR * x\n",
    "calling": "from geobrp._base.jit import kernel\nfrom small.helping import times\n"
    "@kernel\ndef run(x):\n    return times(x)\n",
    "other": "from geobrp._base.jit import kernel\n@kernel\ndef run(x):\n    return x\n",
}
RUN = """
from geobrp._base.terminal import showing_progress
from small import calling, other
with showing_progress():
    print(calling.run(2))
"""


@pytest.fixture
def run(tmp_path):
    """Gives what the kernel returned, and whether it was compiled."""
    for name, source in SMALL.items():
        write(tmp_path / "small" / f"{name}.py", source)

    def run_once(script=RUN, cache=tmp_path / "numba"):
        command = [sys.executable, "-B", write(tmp_path / "run.py", script)]
        result = subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": str(cache)}, capture_output=True)
        assert result.returncode == 0, result.stderr.decode()
        assert (b"Compiling for this machine" in result.stderr) == (b"Compiling: function 1" in result.stderr)
        return int(result.stdout), b"Compiling" in result.stderr

    return run_once


def test_only_an_edit_to_what_a_kernel_is_made_of_compiles_it_again(run, tmp_path):
    def edit(name, old, new):
        write(tmp_path / "small" / f"{name}.py", SMALL[name].replace(old, new))

    assert run() == (4, True)
    edit("other", "return x", "return -x")
    edit("numbers", "UNUSED = 1", "UNUSED = 5")
    assert run() == (4, False)
    edit("numbers", "FACTOR = 2", "FACTOR = 3")
    assert run() == (6, True)
    edit("helping", "* x", "+ x")
    assert run() == (5, True)


@pytest.mark.parametrize(
    ("pattern", "spoil"),
    [("*.nbc", lambda data: data[:600] + bytes(64) + data[664:]), ("*.nb?", lambda data: data[:50])],
)
def test_a_damaged_entry_is_rebuilt(run, tmp_path, pattern, spoil):
    run()
    for entry in (tmp_path / "numba").rglob(pattern):
        entry.write_bytes(spoil(entry.read_bytes()))
    assert [run(), run()] == [(4, True), (4, False)]


def test_kernels_that_separate_processes_compiled_for_different_members_run_side_by_side(run, tmp_path):
    too_long_to_inline = "".join(f"    total += w.numbers[(total + {k}) % len(w.numbers)]\n" for k in range(100))
    source = f"""
import collections
from geobrp._base.jit import helper, kernel
from geobrp._search.reference import by_reference
Work = collections.namedtuple("Work", "optional numbers")
@helper
def summed(w, total):
{too_long_to_inline}    return total
@kernel
def run(work):
    return summed(by_reference(work), summed(by_reference(work), 0))
"""
    write(tmp_path / "small" / "members.py", source)
    start = "import numpy; from small.members import Work, run; ones = numpy.ones(3, int); "
    without, with_it = "run(Work(None, ones))", "run(Work(2 * ones, ones))"
    assert [run(f"{start}print({calls})")[0] for calls in (without, with_it, f"{without} + {with_it}")] == [
        200,
        200,
        400,
    ]


def test_an_entry_for_other_arguments_is_not_loaded(run, tmp_path):
    """Two processes that compile at the same moment can take the same name for their entries."""
    both = "from small.calling import run; print(int(run(2) + run(2.5)))"
    run(both)
    for suffix in ("nbc", "nbc.sha256"):
        first, second = sorted((tmp_path / "numba").rglob(f"*.{suffix}"))
        second.write_bytes(first.read_bytes())
    assert run(both)[0] == 9


def test_no_writable_folder_is_needed(run, tmp_path):
    assert run(cache=tmp_path / "run.py" / "no") == (4, True)


def test_kernels_run_on_a_numba_that_lacks_the_internals(run):
    script = """
import collections, numba, numpy
numba.njit(lambda: 1)()
del numba.core.cpu.CPUTargetOptions, numba.extending.infer_getattr, numba.core.caching.FunctionCache
del numba.core.codegen.JITCodeLibrary
from geobrp._base.jit import kernel
from geobrp._search.reference import by_reference
Pair = collections.namedtuple("Pair", "one two")
add = kernel(lambda pair: by_reference(pair).one[0] + pair.two.x)
print(add(Pair(numpy.array([3]), numpy.array([(4,)], [("x", "i8")])[0])))
"""
    assert run(script)[0] == 7


def test_the_fingerprint_of_the_placing_sees_its_helpers_constants(monkeypatch):
    from geobrp._search.charging import placing, shortlists

    before = fingerprint(placing)
    monkeypatch.setattr(shortlists, "CHARGERS_PER_LEG", 3)
    assert fingerprint(placing) != before
