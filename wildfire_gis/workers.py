"""Running many simulations through Dask: on this machine's cores, or on a cluster."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from typing import Any, Protocol, TypeVar

from wildfire_gis._version import __version__
from wildfire_gis.errors import InputError, whole_number

_Shared = TypeVar("_Shared")
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_CONNECT_TIMEOUT_S = 10
_WORKER_TIMEOUT_S = 120
_REPLY_TIMEOUT_S = 60
# Long enough for a nanny to restart the last worker.
_REPLACEMENT_TIMEOUT_S = 30
_POLL_S = 1.0


class Workers(Protocol):
    count: int

    def bind(
        self, function: Callable[[_Shared, _Item], _Result], shared: _Shared
    ) -> Callable[[list[_Item]], list[_Result]]:
        """Send `shared` to the workers once, and return a parallel map of `function` over it."""

    def at_most(self, count: int) -> "Workers":
        """Return workers that run no more than so many tasks at once in this process."""
        return self


def in_waves(
    parallel_map: Callable[[list[_Item]], list[_Result]],
    items: Iterable[_Item],
    size: int,
    first: int | None = None,
) -> Iterator[_Result]:
    """Map in order, holding only `size` results at a time. Waves double from `first`."""
    remaining, count = iter(items), first or size
    while wave := list(islice(remaining, count)):
        yield from parallel_map(wave)
        count = min(2 * count, size)


class OneWorker(Workers):
    count = 1

    def bind(self, function: Callable[..., Any], shared: Any) -> Callable[[list[Any]], list[Any]]:
        return lambda items: [function(shared, item) for item in items]


class _Threads(Workers):
    """The kernel releases the interpreter's lock, so threads share one copy of the landscape."""

    def __init__(self, pool: ThreadPoolExecutor, count: int) -> None:
        self._pool, self.count = pool, count

    def at_most(self, count: int) -> Workers:
        return _Threads(self._pool, min(count, self.count)) if count > 1 else OneWorker()

    def bind(self, function: Callable[..., Any], shared: Any) -> Callable[[list[Any]], list[Any]]:
        from dask.local import get_async

        def parallel_map(items: list[Any]) -> list[Any]:
            if len(items) < 2:
                return [function(shared, item) for item in items]
            # Dask starts independent tasks from the last key down.
            runs = enumerate(partial(function, shared, item) for item in items)
            graph = {f"run-{len(items) - number:06}": (run,) for number, run in runs}
            return list(get_async(self._pool.submit, self.count, graph, list(graph)))

        return parallel_map


class _Cluster(Workers):
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self.count = sum(client.nthreads().values())

    def bind(self, function: Callable[..., Any], shared: Any) -> Callable[[list[Any]], list[Any]]:
        # As a task's result, rather than scattered data, it can be rebuilt if its holders die.
        sent = self._client.submit(_Parcel(shared).open, pure=False)

        def parallel_map(items: list[Any]) -> list[Any]:
            parcels = map(_Parcel, items)
            runs = [self._client.submit(_apply, function, sent, one, pure=False) for one in parcels]
            return self._gather(runs)

        return parallel_map

    def _gather(self, runs: list[Any]) -> list[Any]:
        from distributed import KilledWorker

        try:
            self._wait_for(runs)
            return list(self._client.gather(runs))
        except KilledWorker:
            cause, remedy = "its workers keep dying", "See their logs; they may need more memory"
        except (CancelledError, OSError):
            if any(run.status == "error" for run in runs):
                raise  # It is a simulation's own.
            cause, remedy = "the connection to the scheduler was lost", "Start it again"
        raise InputError(self._address, cause, f"{remedy}, or leave out --scheduler")

    def _wait_for(self, runs: list[Any]) -> None:
        """Dask itself would wait for ever for a new worker."""
        deserted_at = None
        while True:
            with suppress(TimeoutError):
                for run in runs:
                    if not run.done():
                        run.exception(timeout=_POLL_S)
                return
            if _ask(self._client, self._client.nthreads):
                deserted_at = None
            elif deserted_at is None:
                deserted_at = time.monotonic()
                logging.getLogger(__name__).warning(
                    "The cluster has no workers left. Waiting %g s for one.", _REPLACEMENT_TIMEOUT_S
                )
            elif time.monotonic() - deserted_at > _REPLACEMENT_TIMEOUT_S:
                cause = "the cluster's last worker has gone, and no other came"
                raise InputError(self._address, cause, "Start some workers, and run it again")


def _ask(client: Any, question: Callable[..., Any], **arguments: Any) -> Any:
    """Call a method of the client, with a limit on the wait for its answer."""

    async def answer() -> Any:
        return await question(**arguments)

    return client.sync(answer, callback_timeout=_REPLY_TIMEOUT_S)


def _require_this_release(client: Any, address: str) -> None:
    """The scheduler unpickles tasks too, and two releases may give different fires."""

    def installed() -> str | None:  # Nested, so that it travels without the package.
        try:
            from wildfire_gis._version import __version__ as release
        except ImportError:
            return None
        return release

    try:
        places = {"the scheduler": _ask(client, client.run_on_scheduler, function=installed)}
        workers = _ask(client, client.run, function=installed, on_error="ignore")
    except OSError:
        raise InputError(address, "the cluster does not answer", "See its logs") from None
    places |= {f"the worker at {worker}": release for worker, release in workers.items()}
    for place, release in places.items():
        if release != __version__:
            has = f"release {release} of wildfire-gis" if release else "no wildfire-gis"
            remedy = f"Install release {__version__} on the scheduler and on every worker"
            raise InputError(address, f"{place} has {has}", remedy)


class _Parcel:
    """Keeps Dask from searching a value's tuples and dicts for tasks."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def open(self) -> Any:
        return self.value


def _apply(function: Callable[..., Any], shared: Any, item: _Parcel) -> Any:
    return function(shared, item.open())


@contextmanager
def open_workers(count: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """Use `count` local cores (all of them by default), or the cluster at `scheduler`."""
    if scheduler is not None:
        with _connect(scheduler) as client:
            _require_this_release(client, scheduler)
            yield _Cluster(client, scheduler)
        return
    if count is None:
        from dask.system import CPU_COUNT

        count = CPU_COUNT
    if whole_number(count, "workers") < 1:
        raise InputError("workers", f"{count} is too few", "Use 1 or more")
    if count == 1:
        yield OneWorker()
        return
    with ThreadPoolExecutor(count) as pool:
        yield _Threads(pool, count)


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler",
            "Dask's cluster support is not installed",
            'Install this package with its "cluster" extra',
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            scheduler,
            f"no Dask scheduler answered ({error})",
            "Check the address, or leave out --scheduler to use this machine",
        ) from None
    try:
        client.wait_for_workers(1, timeout=_WORKER_TIMEOUT_S)
    except TimeoutError:
        client.close()
        raise InputError(scheduler, "the cluster has no workers", "Start some") from None
    return client
