"""Time cells: cell.py ROUNDS HELLO CELL prints medians for HELLO in plain GoNB, then both in our kernel."""

import json
import os
import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from jupyter_client.blocking import BlockingKernelClient
from jupyter_client.manager import KernelManager

WARMING = 3  # rounds that are not counted


def run(client: BlockingKernelClient, code: str) -> tuple[float, int]:
    """Return the seconds from request to last output, and the number of figures."""
    contents: list[dict] = []
    start = time.perf_counter()
    reply = client.execute_interactive(code, timeout=300, output_hook=lambda message: contents.append(message["content"]))
    seconds = time.perf_counter() - start
    if reply["content"]["status"] != "ok":
        sys.exit(f"the cell failed: {contents}")
    return seconds, sum("image/png" in content.get("data", {}) for content in contents)


@contextmanager
def kernel(plain: bool) -> Iterator[BlockingKernelClient]:
    """Start our kernel or, if plain, the GoNB inside it with its default settings."""
    manager, env = KernelManager(kernel_name="littoral"), dict(os.environ)
    if plain:
        argv = manager.kernel_spec.argv
        tools = argv[argv.index("--tools") + 1]
        argv[:] = [os.path.join(tools, "gonb"), "--kernel", "{connection_file}"]
        env["PATH"] = tools + os.pathsep + env["PATH"]
    manager.start_kernel(env=env, stdout=sys.stderr)
    client = manager.blocking_client()
    try:
        client.start_channels()
        client.wait_for_ready(timeout=300)
        yield client
    finally:
        client.stop_channels()
        manager.shutdown_kernel()


def main() -> None:
    rounds, hello, cell = sys.argv[1:]
    with kernel(plain=True) as gonb, kernel(plain=False) as ours:
        # The cells take turns, and differ each time, so that no build is reused.
        turns = [(gonb, hello), (ours, hello), (ours, cell)]
        runs = [[run(client, f"{code}\nfmt.Println({i})") for client, code in turns] for i in range(WARMING + int(rounds))]
    timed = zip(*runs[WARMING:])
    print(json.dumps([{"Seconds": statistics.median(s for s, _ in turn), "Figures": min(n for _, n in turn)} for turn in timed]))


main()
