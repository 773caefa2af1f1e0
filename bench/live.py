"""Time a refit: live.py ROUNDS CHROMIUM PAGE CELL prints seconds in the live page, and for CELL in a warm kernel."""

import json
import statistics
import sys
import time
from pathlib import Path

from jupyter_client.blocking import BlockingKernelClient
from jupyter_client.manager import start_new_kernel
from playwright.sync_api import sync_playwright

WARMING = 3  # rounds that are not counted
PAUSE = 1.0  # seconds in which a reader chooses
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
LOADED = "() => !document.querySelector('.controls input').disabled && performance.now() / 1000"
# From a change of the switch until the new figure is decoded.
REFIT = """async () => {
  const view = document.querySelector(".view"), start = performance.now();
  const replaced = new Promise(resolve => new MutationObserver(resolve).observe(view, {childList: true}));
  document.querySelector(".controls input").click();
  await replaced;
  await view.querySelector("img").decode();
  return (performance.now() - start) / 1000;
}"""


def run_cell(client: BlockingKernelClient, code: str) -> float:
    start = time.perf_counter()
    reply = client.execute_interactive(code, timeout=300, output_hook=lambda _: None)
    if reply["content"]["status"] != "ok":
        sys.exit(f"the cell failed: {reply['content']}")
    return time.perf_counter() - start


def main() -> None:
    rounds, chromium, page_file, cell = sys.argv[1:]
    manager, client = start_new_kernel(kernel_name="littoral", startup_timeout=300, stdout=sys.stderr)
    refits: list[float] = []
    cells: list[float] = []
    try:
        run_cell(client, cell)
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
            page.goto(Path(page_file).as_uri())
            while not (load := page.evaluate(LOADED)):
                time.sleep(0.05)
            page.hover(".controls")
            for i in range(WARMING + int(rounds)):  # they take turns, and no build is reused
                time.sleep(PAUSE)
                cells.append(run_cell(client, f"{cell}\nfmt.Println({i})"))
                refits.append(page.evaluate(REFIT))
    finally:
        client.stop_channels()
        manager.shutdown_kernel()
    medians = {"Refit": statistics.median(refits[WARMING:]), "Cell": statistics.median(cells[WARMING:])}
    print(json.dumps({"Load": load, "First": refits[0], **medians}))


main()
