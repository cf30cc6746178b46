"""Executing notebooks under papermill, in kernels of this very Python that can all be stopped at once."""

import copy
import logging
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from lifelib_core.reproduction._paper import OUTPUT_VARIABLE
from lifelib_core.reproduction._sliders import FRAMES_VARIABLE

_FILES_PER_KERNEL, _OTHER_FILES = 40, 40  # about 27 are held, and more for a moment at the start


def affordable(jobs: int | None) -> int:
    """The kernels to run at once: those wanted, or one for each core, as far as the limit on open files allows."""
    wanted = jobs or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    if sys.platform == "win32":
        return wanted
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return wanted if limit < 0 else max(1, min(wanted, (limit - _OTHER_FILES) // _FILES_PER_KERNEL))


class Stopped(Exception):
    """The run was interrupted."""


class Kernels:
    def __init__(self) -> None:
        self._running: set[AsyncKernelManager] = set()
        self.stopping = threading.Event()
        logging.getLogger("papermill").setLevel(logging.CRITICAL)  # failures are reported by the runner

    def stop(self) -> None:
        self.stopping.set()
        for manager in list(self._running):
            with suppress(AttributeError, OSError):  # not yet started, or already gone
                manager.provisioner.process.kill()  # type: ignore[union-attr]

    def execute(
        self, notebook: Any, parameters: Mapping[str, Any], folder: Path, on_cell: Callable[[], None], *, frames: bool
    ) -> Any:
        """The executed notebook. If a cell raised an error, it is the last one with an output."""
        managers, executed = [], []

        def before_cell(**_: object) -> None:
            if self.stopping.is_set():
                raise Stopped
            on_cell()

        with tempfile.TemporaryDirectory() as scratch:
            # Naming the interpreter means no installed kernel is ever looked up. The user's IPython
            # settings, and modules lying in the working folder, stay out too.
            settings = {OUTPUT_VARIABLE: str(folder.resolve()), "IPYTHONDIR": scratch, "PYTHONSAFEPATH": "1"}
            settings |= {"OPENBLAS_NUM_THREADS": "1"}  # the notebooks already share out the cores
            settings |= {FRAMES_VARIABLE: "1" if frames else ""}
            spec = KernelSpec(
                argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=ERROR"],
                env={name: value.replace("$", "$$") for name, value in settings.items()},
                language="python",
            )
            running = self._running

            class Manager(AsyncKernelManager):
                kernel_spec = spec

                def __init__(self, **options: Any) -> None:
                    # Sockets in a private folder: kernels started together cannot race for a port.
                    local = (
                        {"transport": "ipc", "ip": f"{scratch}/k"} if os.name == "posix" and len(scratch) < 90 else {}
                    )
                    super().__init__(**options, **local)
                    managers.append(self)
                    running.add(self)

            try:
                with suppress(papermill.PapermillExecutionError):
                    papermill.execute_notebook(
                        copy.deepcopy(notebook),
                        None,
                        dict(parameters),
                        kernel_name="python3",
                        language="python",
                        progress_bar=False,
                        kernel_manager_class=Manager,
                        shutdown_kernel="immediate",
                        on_cell_start=before_cell,
                        on_notebook_start=lambda notebook: executed.append(notebook),
                    )
            finally:
                running.difference_update(managers)
        return executed[0]
