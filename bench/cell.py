"""Time cells in one kernel: cell.py ROUNDS CELL... prints each cell's median seconds."""

import json
import statistics
import sys
import time

from jupyter_client.blocking import BlockingKernelClient
from jupyter_client.manager import start_new_kernel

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


def main() -> None:
    rounds, cells = int(sys.argv[1]), sys.argv[2:]
    manager, client = start_new_kernel(kernel_name="littoral", startup_timeout=300, stdout=sys.stderr)
    try:
        # The cells take turns, and differ each time, so that no build is reused.
        runs = [[run(client, f"{cell}\nfmt.Println({i})") for cell in cells] for i in range(WARMING + rounds)]
    finally:
        client.stop_channels()
        manager.shutdown_kernel()
    timed = zip(*runs[WARMING:])
    print(json.dumps([{"Seconds": statistics.median(s for s, _ in cell), "Figures": min(n for _, n in cell)} for cell in timed]))


main()
