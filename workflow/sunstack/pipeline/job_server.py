"""The fork server of a local run's jobs: ``python -m sunstack.pipeline.job_server STAGE...``."""

import contextlib
import importlib
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

from sunstack.pipeline import work
from sunstack.runtime import forks

if TYPE_CHECKING:
    from sunstack.pipeline.jobs import Job


def started(jobs: Iterable["Job"]) -> contextlib.AbstractContextManager[dict[str, str]]:
    """A server with the code of the jobs that have something to do, and the environment that names it."""
    stages = dict.fromkeys(job.name.partition("-")[0] for job in jobs if job.why)
    return forks.started(__name__, list(stages)) if stages else contextlib.nullcontext({})


def _load() -> None:
    work.set_up_process()
    for module in ("pipeline.worker", "runtime.parallel", *(f"stages.{stage}" for stage in sys.argv[1:])):
        importlib.import_module(f"sunstack.{module}")
    if jit := sys.modules.get("sunstack.jit"):
        jit.wake()


if __name__ == "__main__":
    forks.serve(_load, work.run)
