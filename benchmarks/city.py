"""`geobrp plan` from files to all outputs, with no cached roads: wall time, memory, and the answer to Ctrl-C."""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import print_header, print_machine, print_row

import geobrp
from geobrp._base.cache import writable_cache_folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", type=Path, nargs="+")
    parser.add_argument("--seconds", default="20")
    options = parser.parse_args()
    print_machine()
    print_header(
        "scenario",
        "wall s",
        "peak MB",
        "vans",
        "cost",
        "unserved",
        "map MB",
        "violations",
        "Ctrl-C to plan s",
    )
    os.environ.setdefault("NUMBA_CACHE_DIR", str(writable_cache_folder("")))
    geobrp.solve(geobrp.demo_scenario(), iterations=1, progress=False)  # Compiles.
    for path in options.scenarios:
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["GEOBRP_CACHE_DIR"], out = scratch, Path(scratch) / "out"
            command = [
                sys.executable,
                "-m",
                "geobrp",
                "plan",
                str(path),
                "--seconds",
                options.seconds,
                "--out",
            ]
            started = time.perf_counter()
            usage = os.wait4(
                subprocess.Popen([*command, out], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).pid, 0
            )[2]
            figures = [time.perf_counter() - started, usage.ru_maxrss // 1000]
            plan = geobrp.Plan.load(out)
            figures += [
                len(plan.routes),
                plan.cost,
                plan.unserved_bikes,
                (out / "map.html").stat().st_size / 1e6,
            ]
            figures += [len(geobrp.check(geobrp.Scenario.from_file(path), plan))]
            print_row([f"{path.parent.name}/{path.stem}", *figures, seconds_to_answer(command, out / "early")])


def seconds_to_answer(command: list[str], out: Path) -> float:
    def hear_interrupts() -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen([*command, out], text=True, preexec_fn=hear_interrupts, **streams) as running:
        next(line for line in running.stderr if "best cost" in line)
        time.sleep(1)
        running.send_signal(signal.SIGINT)
        started = time.perf_counter()
        while not (out / "plan.json").exists() and running.poll() is None:
            time.sleep(0.01)
        return time.perf_counter() - started


if __name__ == "__main__":
    main()
