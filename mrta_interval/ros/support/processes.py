"""Nodes as child processes that never outlive their parent."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

import yaml

GRACE_SECONDS = 8.0
_PR_SET_PDEATHSIG = 1


class NodeProcesses:
    """Starts nodes in the current environment. Their parameters and logs go into `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._logs: dict[subprocess.Popen[bytes], Path] = {}

    def __enter__(self) -> "NodeProcesses":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop_all()

    def start(
        self,
        node: str,
        parameters: Mapping[str, object] | None = None,
        *,
        robot: str = "",
        wrapper: Sequence[str] = (),
    ) -> "subprocess.Popen[bytes]":
        """Run `mrta-interval NODE`, in the namespace of `robot`, behind any `wrapper` command."""
        stem = self._folder / f"{len(self._logs)}-{node}"
        command = [*wrapper, sys.executable, "-m", "mrta_interval", node, "--ros-args"]
        if robot:
            command += ["-r", f"__ns:=/{robot}"]
        if parameters:
            stem.with_suffix(".yaml").write_text(_parameter_file(parameters), encoding="utf-8")
            command += ["--params-file", str(stem.with_suffix(".yaml"))]
        return self._spawn(command, stem.with_suffix(".log"))

    def start_command(self, name: str, *arguments: object) -> "subprocess.Popen[bytes]":
        """Run `mrta-interval NAME`, which is not a node."""
        command = [sys.executable, "-m", "mrta_interval", name, *map(str, arguments)]
        return self._spawn(command, self._folder / f"{len(self._logs)}-{name}.log")

    def _spawn(self, command: Sequence[str], log_file: Path) -> "subprocess.Popen[bytes]":
        with log_file.open("wb") as log:
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                env={**os.environ, "ROS_LOG_DIR": str(self._folder), "OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,
                preexec_fn=_die_with_parent if _LIBC else None,
            )
        self._logs[process] = log_file
        return process

    def log(self, process: "subprocess.Popen[bytes]") -> str:
        return self._logs[process].read_text(encoding="utf-8", errors="replace")

    def logs(self) -> str:
        return "".join(map(self.log, self._logs))

    def ended(self) -> "list[subprocess.Popen[bytes]]":
        return [process for process in self._logs if process.poll() is not None]

    def stop_all(self) -> None:
        self.stop(*self._logs)

    def stop(self, *processes: "subprocess.Popen[bytes]") -> None:
        """Ask first, and use force after a while. A node that is starting may miss SIGINT."""
        for process in processes:
            process.terminate()
        deadline = time.monotonic() + GRACE_SECONDS
        for process in processes:
            try:
                process.wait(max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


class _Dumper(yaml.SafeDumper):
    """Quotes all text, since ROS would read a bare `y` or `1e3` as something else."""


_Dumper.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"')
)
_LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None


def _parameter_file(parameters: Mapping[str, object]) -> str:
    plain = {name: str(v) if isinstance(v, Path) else v for name, v in parameters.items()}
    return yaml.dump({"/**": {"ros__parameters": plain}}, Dumper=_Dumper, allow_unicode=True)


def _die_with_parent() -> None:
    if _LIBC:
        _LIBC.prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
