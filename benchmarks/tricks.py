"""What each use of numba's internals gains: CPU seconds to compile and to search, with that one left out.

python benchmarks/tricks.py [TRICK ...]
"""

import os
import subprocess
import sys
import tempfile
import time

import numba

TRICKS = ("none", "_nrt", "link_only", "wrappers", "one_integer_type", "by_reference")


def measure(left_out: str) -> None:
    from geobrp._base import jit
    from geobrp._search import reference

    if left_out == "_nrt":
        vars(jit)["_KERNEL_OPTIONS"].pop("_nrt")
    elif left_out == "link_only":
        vars(jit)["_HELPER_OPTIONS"].pop("pipeline_class")
    elif left_out == "wrappers":  # and with them link_only, which needs them off
        vars(jit)["_KERNEL_OPTIONS"].pop("no_cfunc_wrapper")
        vars(jit)["_HELPER_OPTIONS"].clear()
    elif left_out == "one_integer_type":
        vars(jit)["_widened"] = lambda argument: argument
    elif left_out == "by_reference":
        reference.by_reference = numba.njit(inline="always")(lambda members: members)

    import geobrp

    scenario = geobrp.generate(stations=100, seed=1)
    seconds = []
    for iterations in (10, 10, *[10_010] * 5):
        started = time.process_time()
        geobrp.solve(scenario, iterations=iterations, jobs=1, progress=False)
        seconds.append(time.process_time() - started)
    print(f"| {left_out} | {seconds[0] - seconds[1]:.1f} | {min(seconds[2:]) - seconds[1]:.2f} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(sys.argv[2])
    else:
        print("| left out | compiling | 10,000 iterations |\n|---|---|---|", flush=True)
        for trick in sys.argv[1:] or TRICKS:
            with tempfile.TemporaryDirectory() as cache:
                environment = os.environ | {"NUMBA_CACHE_DIR": cache}
                subprocess.run([sys.executable, __file__, "--measure", trick], env=environment, check=True)
