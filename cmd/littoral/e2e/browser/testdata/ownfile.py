"""Give an explorer in JupyterLab a file, and print its view and its table: ownfile.py CHROMIUM URL FILE."""

import sys
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

PATIENCE = 180_000  # milliseconds; other tests share the cores
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
CONNECTED = "() => window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.info.then(() => true)"

chromium, url, file = sys.argv[1:]
expect.set_options(timeout=PATIENCE)
with sync_playwright() as playwright:
    page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
    page.set_default_timeout(PATIENCE)
    page.goto(url)
    page.wait_for_function(CONNECTED)
    page.evaluate("() => window.jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")
    explorer = page.locator(".littoral-explore")
    status = explorer.locator(".status")
    expect(status).to_have_text("Change a control to redraw.")
    explorer.get_by_label("file", exact=True).set_input_files(file)
    expect(status).not_to_contain_text("Redrawing")
    assert status.inner_text() == "Change a control to redraw.", status.inner_text()
    print(explorer.locator(".view").inner_text())
    with page.expect_download() as started:
        explorer.get_by_role("button", name="as CSV").click()
    print("downloaded:", Path(started.value.path()).read_text().split()[-1])
