"""Running jobs on an executor, and keeping those that finish."""

import json
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, as_completed
from contextlib import ExitStack, contextmanager, nullcontext
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.compute import kernels
from roomgeo.studies.setting import Run

Submit = Callable[..., Future[str]]


@contextmanager
def workers(cluster: str | Executor | None) -> Iterator[Submit]:
    """Submits jobs to local cores, a Dask scheduler's address or an executor. Leaving drops those unfinished."""
    if cluster is None:
        with _local() as submit:
            yield submit
        return
    with nullcontext(cluster) if isinstance(cluster, Executor) else _dask(cluster) as executor, ExitStack() as leaving:

        def submit_until_leaving(*job: Any) -> Future[str]:
            future = executor.submit(*job)
            leaving.callback(future.cancel)
            return future

        yield submit_until_leaving


@contextmanager
def _local() -> Iterator[Submit]:
    # Unlike the standard library's, these workers do not run the user's script again when they start.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(kernels.CORES, initializer=_start_worker)
    try:
        with _unheard_by_children():
            pool.submit(int)  # starts the workers
        yield pool.submit
    except BrokenProcessPool as error:
        raise RoomgeoError("a worker process died, perhaps for want of memory. Run the study again.") from error
    except BaseException:
        pool.shutdown(kill_workers=True)  # a job may have minutes left, and nobody wants its result
        raise
    finally:
        pool.shutdown()


@contextmanager
def _unheard_by_children() -> Iterator[None]:
    """A process started inside does not hear Ctrl-C, even while it is still importing."""
    with ExitStack() as leaving:
        if hasattr(signal, "pthread_sigmask"):
            resource_tracker.ensure_running()  # started later, it would lift the mask
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            leaving.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def _start_worker() -> None:
    """There is a worker for each core, so each keeps to one thread. Ctrl-C is for the parent to handle."""
    kernels.CORES = 1
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _dask(address: str) -> Iterator[Executor]:
    try:
        from dask.distributed import Client
    except ImportError:
        raise RoomgeoError('a cluster needs an extra. Install it with: pip install "roomgeo[cluster]"') from None
    try:
        client = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RoomgeoError(
            f'no Dask scheduler answers at "{address}" ({error}). Start one with: dask scheduler'
        ) from None
    with client:
        if not client.nthreads():
            raise RoomgeoError(
                f'the Dask scheduler at "{address}" has no workers. Start one with: dask worker {address}'
            )
        yield client.get_executor(pure=False)


def _done(job: Callable[[Run], Any], run: Run) -> str:
    """The result as JSON, so that a fresh one and a resumed one are alike to the last digit."""
    result = job(run)
    return json.dumps([run.number, result if isinstance(result, dict) else list(result)], default=float)


def results(submit: Submit, job: Callable[[Run], Any], runs: list[Run], journal: Path | None, doing: str) -> list[Any]:
    """Each run's result, in order. Those in the `journal` are not run again, and new ones join it as they finish."""
    found = _kept(journal) if journal else {}
    futures = [submit(_done, job, run) for run in runs if run.number not in found]
    progress.report(doing, 1 - len(futures) / len(runs))
    for finished, future in enumerate(as_completed(futures), 1):
        line = future.result()
        number, found[number] = json.loads(line)
        if journal:
            _append(journal, line)
        progress.report(doing, 1 - (len(futures) - finished) / len(runs))
    return [found[run.number] for run in runs]


def _append(journal: Path, line: str) -> None:
    try:
        with journal.open("a", encoding="utf-8") as file:
            file.write(f"\n{line}")
    except OSError as error:
        raise RoomgeoError(f"cannot write {journal}: {error.strerror}. Choose another folder.") from error


def _kept(journal: Path) -> dict[int, Any]:
    found = {}
    for line in journal.read_bytes().splitlines() if journal.is_file() else ():
        try:
            number, result = json.loads(line)
        except (ValueError, TypeError):
            continue  # a line cut off by a crash; its run is done again
        found[number] = result
    return found
