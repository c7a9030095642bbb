"""The server as a child process, for the demo, the benchmark and tests."""

import re
import subprocess
import time

from mrta_interval.common.errors import InputError
from mrta_interval.ros.support.processes import NodeProcesses
from mrta_interval.web.access import ANNOUNCEMENT

STARTING_SECONDS = 60.0


def start_server(
    processes: NodeProcesses, *arguments: object
) -> tuple["subprocess.Popen[bytes]", str]:
    """Returns it with its address, once it listens."""
    server = processes.start_command("serve", *arguments)
    deadline = time.monotonic() + STARTING_SECONDS
    while not (said := re.search(f"{ANNOUNCEMENT}(.+)\n", processes.log(server))):
        if server.poll() is not None:
            raise InputError(processes.log(server).strip().removeprefix("mrta-interval: "))
        if time.monotonic() > deadline:
            raise TimeoutError(f"the server did not start. It said:\n{processes.log(server)}")
        time.sleep(0.05)
    return server, said[1]
