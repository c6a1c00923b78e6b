"""Workers on a Dask cluster. They need Conjunct installed, and none of the caller's files."""

import logging
import threading
import time
import uuid
import warnings
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from importlib.metadata import version
from typing import Any

from threadpoolctl import threadpool_limits

from abm.scenario import from_json, to_json
from abm.scenario.schema import Scenario
from optim.jobs import Job, Outcome, Simulator
from optim.responses import Supply
from optim.source import SOURCE_SHA256
from optim.workers import JOBS_PER_WORKER, pack, unpack
from streamflow.errors import InputError, InputNotice

try:
    import distributed
except ImportError as error:
    raise InputError(
        'A cluster needs Dask. Install Conjunct\'s extra, from its folder: pip install ".[cluster]"'
    ) from error

CONNECT_TIMEOUT_S = 10
RECOUNT_WORKERS_S = 2.0

# The compiled basin belongs to its process, so a worker's threads take turns.
_one_at_a_time = threading.Lock()


class Cluster:
    """Uses a scheduler's address, or a client that stays the caller's to close."""

    def __init__(self, scenario: Scenario, scheduler: Any, supply: Supply | None = None) -> None:
        self._supply, self._sent = supply or Supply(), set[str]()
        self._owns_client = isinstance(scheduler, str)
        self._client = _connect(scheduler)
        self._name = f"conjunct-{uuid.uuid4().hex}"
        self._executor = self._client.get_executor(pure=False)
        self._counted_at = time.monotonic()
        self._count = len(self._client.nthreads())
        if not self._count:
            warnings.warn(InputNotice("The cluster has no workers yet; waiting."), stacklevel=2)
        try:
            self._client.register_plugin(_ScenarioHolder(to_json(scenario)), name=self._name)
        except Exception as error:
            self.close()
            raise InputError(
                f"The cluster could not take the scenario ({error}). Install this version of "
                "Conjunct, with its extra [cluster], for the scheduler and every worker."
            ) from error

    @property
    def capacity(self) -> int:
        if time.monotonic() - self._counted_at > RECOUNT_WORKERS_S:
            self._require_scheduler()
            with suppress(OSError):
                self._count = len(self._client.nthreads())
            self._counted_at = time.monotonic()
        return JOBS_PER_WORKER * max(self._count, 1)

    def submit(self, job: Job) -> Future[Outcome]:
        self._require_scheduler()
        for name in self._supply.used.keys() - self._sent:
            plugin = _MatricesHolder(name, self._supply.used[name].to_bytes())
            self._client.register_plugin(plugin, name=self._name + name)
            self._sent.add(name)
        return self._executor.submit(_work, self._name, pack(job))

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):  # a scheduler that has gone has nothing left to tidy
                self._executor.shutdown(wait=False)
                for name in ("", *self._sent):
                    self._client.unregister_worker_plugin(self._name + name)
        if self._owns_client:
            # Closing while it tries to reconnect makes the client log a traceback.
            log = logging.getLogger("distributed.client")
            disabled, log.disabled = log.disabled, True
            try:
                self._client.close()
            finally:
                log.disabled = disabled

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise BrokenExecutor("The connection to the scheduler was lost.")


class _ScenarioHolder(distributed.WorkerPlugin):
    """The scheduler gives a plugin to each worker once, also to those that join later."""

    def __init__(self, scenario_json: str) -> None:
        self.scenario_json = scenario_json
        self.version = _this_code()
        self.simulator: Simulator | None = None


class _MatricesHolder(distributed.WorkerPlugin):
    """Puts response matrices in each worker's cache, so that it needs no mf6."""

    def __init__(self, file_name: str, content: bytes) -> None:
        self.file_name, self.content = file_name, content

    def setup(self, worker: Any) -> None:
        from abm.aquifer.response import cache

        cache.keep(self.file_name, self.content)


def _this_code() -> str:
    return f"{version('conjunct')} (source {SOURCE_SHA256[:12]})"


def _connect(scheduler: Any) -> distributed.Client:
    if isinstance(scheduler, distributed.Client):
        if scheduler.status != "running":
            raise InputError("The Dask client is closed; pass one that is connected.")
        return scheduler
    if not isinstance(scheduler, str):
        raise InputError(f"The scheduler is {scheduler!r}; give an address or a Dask client.")
    try:
        return distributed.Client(scheduler, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}). "
            "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from error


def _work(name: str, packed: bytes) -> Outcome:
    import abm.run  # noqa: F401  (loads the BLAS libraries that are limited below)

    holder: Any = distributed.get_worker().plugins[name]
    with _one_at_a_time:
        if holder.simulator is None:
            if holder.version != _this_code():
                raise InputError(
                    f"A worker has Conjunct {_this_code()} and the caller {holder.version}; "
                    "install the same code everywhere, and restart the workers."
                )
            threadpool_limits(1)
            holder.simulator = Simulator(from_json(holder.scenario_json))
        return holder.simulator(unpack(packed))
