"""Where the jobs of a study run: on the local cores, on a Dask cluster, or on the caller's executor."""

import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker

from roomgeo.base.errors import RoomgeoError
from roomgeo.compute import kernels

# It is given a function and its arguments, as `Executor.submit` is, and starts that job.
Submit = Callable[..., Future[str]]

# Seconds to wait for a Dask scheduler. A longer wait would suit a slower network, and report a wrong address later.
_CONNECT_TIMEOUT = 5


@contextmanager
def workers(cluster: str | Executor | None) -> Iterator[Submit]:
    """A way to submit jobs to an executor, to the Dask scheduler at an address, or for None to the local cores.

    On leaving, the jobs that are not finished are dropped.
    """
    if cluster is None:
        with _local() as submit:
            yield submit
    elif isinstance(cluster, Executor):
        with _cancelling(cluster) as submit:
            yield submit
    else:
        with _dask(cluster) as executor, _cancelling(executor) as submit:
            yield submit


@contextmanager
def _cancelling(executor: Executor) -> Iterator[Submit]:
    """A way to submit jobs to an executor that others may use too. On leaving, only these jobs are cancelled."""
    with ExitStack() as on_leaving:

        def submit(function: Callable[..., str], *arguments: object) -> Future[str]:
            future = executor.submit(function, *arguments)
            on_leaving.callback(future.cancel)
            return future

        yield submit


@contextmanager
def _local() -> Iterator[Submit]:
    """A way to submit jobs to a new process on each core. They all end on leaving."""
    # Unlike the standard library's, these workers do not run the user's script again when they start.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(kernels.CORES, initializer=_start_worker)
    try:
        with _unheard_by_children():
            # The first job, which does nothing, starts the workers.
            pool.submit(int)
        yield pool.submit
    except BrokenProcessPool as error:
        raise RoomgeoError("a worker process died, perhaps for want of memory. Run the study again.") from error
    except BaseException:
        # A job may have minutes left, and nobody wants its result.
        pool.shutdown(kill_workers=True)
        raise
    finally:
        pool.shutdown()


@contextmanager
def _unheard_by_children() -> Iterator[None]:
    """A process started inside does not hear Ctrl-C, even while it is still importing."""
    # Windows has no signal masks.
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return

    # If the tracker were started later, it would lift the mask.
    resource_tracker.ensure_running()
    mask_before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask_before)


def _start_worker() -> None:
    """There is a worker for each core, so each keeps to one thread. Ctrl-C is for the parent to handle."""
    kernels.CORES = 1
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _dask(address: str) -> Iterator[Executor]:
    """An executor for the workers of the Dask scheduler at `address`, which is connected until leaving."""
    try:
        from dask.distributed import Client
    except ImportError:
        raise RoomgeoError('a cluster needs an extra. Install it with: pip install "roomgeo[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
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
