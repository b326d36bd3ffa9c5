"""Many searches at once, on threads or on a Dask cluster."""

import contextlib
import threading
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from typing import TYPE_CHECKING

from geobrp._api.planning import plan_problem
from geobrp._base.arrays import Floats
from geobrp._base.errors import GeobrpError, InputError
from geobrp._base.progress import Progress
from geobrp._model.budget import Budget
from geobrp._model.problem import Kerbs, Problem
from geobrp._model.record import PlanRecord

if TYPE_CHECKING:
    from distributed import Client, Future

_CONNECT_SECONDS = 10

Run = tuple[int, Problem, Budget]  # the variant's number first
Result = PlanRecord | str  # a plan, or what went wrong


class _Cancellable(Progress):
    """Ctrl-C reaches only the main thread; searches on other threads hear of it when they next report."""

    def __init__(self, cancelled: threading.Event | None = None) -> None:
        self._cancelled = cancelled

    def advance(self, fraction: float, text: str) -> None:
        if self._cancelled is not None and self._cancelled.is_set():
            raise KeyboardInterrupt


def _search(problem: Problem, budget: Budget, cancelled: threading.Event | None = None) -> Result:
    try:
        return plan_problem(problem, budget, _Cancellable(cancelled))[1]
    except (GeobrpError, MemoryError) as error:
        return str(error) or "out of memory"


def on_threads(runs: list[Run], threads: int) -> Generator[tuple[int, Result], None, None]:
    cancelled, pool = threading.Event(), ThreadPoolExecutor(threads)
    try:
        numbers = {pool.submit(_search, problem, budget, cancelled): number for number, problem, budget in runs}
        for future in as_completed(numbers):
            yield numbers[future], future.result()
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def cluster(address: str | None) -> Iterator["Client | None"]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask. Install it with: pip install distributed") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). Check the address.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"The Dask cluster at {address} has no workers. Start one with `dask worker`.") from None
        yield client


def _search_remotely(problem: Problem, ways: tuple[Floats, Floats, Kerbs | None], budget: Budget) -> Result:
    return _search(replace(problem, km=ways[0], minutes=ways[1], kerbs=ways[2]), budget)


def on_cluster(client: "Client", runs: list[Run]) -> Generator[tuple[int, Result], None, None]:
    import distributed

    sent: dict[int, Future] = {}  # Each set of matrices crosses the network once.
    numbers = {}
    for number, problem, budget in runs:
        if id(problem.km) not in sent:
            sent[id(problem.km)] = client.scatter([(problem.km, problem.minutes, problem.kerbs)], hash=False)[0]
        light = replace(problem, km=problem.km[:0], minutes=problem.minutes[:0], kerbs=None)
        numbers[client.submit(_search_remotely, light, sent[id(problem.km)], budget, pure=False)] = number
    for future in distributed.as_completed(numbers, loop=client.loop):
        try:
            yield numbers[future], future.result()
        except Exception as error:  # A worker died, or lacks geobrp.
            yield numbers[future], f"failed on the cluster: {error!r}"
