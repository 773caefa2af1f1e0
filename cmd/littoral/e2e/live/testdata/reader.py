"""Use a live page as a reader would: reader.py CHROMIUM PAGE CARRIED OWN SEEN.

CARRIED is the page's data file and OWN the reader's. SEEN receives each logLik that the
page showed, with the arguments of `littoral fit` that should give it.
"""

import base64
import json
import lzma
import re
import sys
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

PATIENCE = 180_000  # milliseconds; other tests share the cores
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
READY = "Change a control to redraw."
chromium, page_file, carried, own, seen_file = sys.argv[1:]
address = Path(page_file).as_uri()
seen: list[dict[str, object]] = []


def settle(explorer: Locator) -> str:
    expect(explorer.locator(".status")).not_to_have_text(re.compile("Redrawing|loading|JavaScript|Making"))
    assert READY in explorer.locator(".status").inner_text(), explorer.locator(".status").inner_text()
    return explorer.locator(".view").inner_text()


def note(explorer: Locator, file: str, model: str, group: str, random: str, t0: float, *more: str) -> None:
    text = settle(explorer)
    found = re.search(r"first: logLik=(\S+)", text)
    assert found, text
    args = [file, "--model", model, "--group", group, "--random", random, "--hold", f"t0={t0}", *more]
    seen.append({"args": args, "logLik": float(found[1])})


def download(page: Page, explorer: Locator, label: str) -> bytes:
    with page.expect_download() as started:
        explorer.get_by_role("button", name=re.compile(f"as {label}$")).press("Enter")
    return Path(started.value.path()).read_bytes()


def every_control(page: Page, explorer: Locator) -> None:
    """All by keyboard, and found by their labels."""
    model = "length ~ vonbert(age)"
    settle(explorer)
    explorer.get_by_label("random").press("ArrowDown")
    note(explorer, carried, model, "site", "Linf", 0)
    explorer.get_by_label("t0").press("ArrowLeft")
    note(explorer, carried, model, "site", "Linf", -0.25)
    explorer.get_by_label("REML").press("Space")
    note(explorer, carried, model, "site", "Linf", -0.25, "--reml")
    expect(explorer.get_by_role("cell", name="<script>", exact=True)).to_be_visible()
    assert b"<script>" in download(page, explorer, "CSV")
    assert download(page, explorer, "PDF").startswith(b"%PDF")
    assert explorer.locator(".view img").evaluate("img => img.decode().then(() => img.naturalWidth)") > 200

    cited = page.url
    explorer.get_by_label("group").select_option("coast")
    note(explorer, carried, model, "coast", "Linf", -0.25, "--reml")
    explorer.get_by_label("random").select_option("Lmax")
    assert "Lmax" in settle(explorer) and "logLik=" not in settle(explorer)
    page.goto("about:blank")
    page.goto(cited + "&1.t0=7")
    note(explorer, carried, model, "site", "Linf", -0.25, "--reml")
    expect(explorer.locator(".status")).to_contain_text("does not offer t0 = 7")


def own_file(page: Page, explorer: Locator) -> None:
    explorer.get_by_label("file", exact=True).set_input_files(own)
    assert "Choose a column for: size" in settle(explorer)
    explorer.get_by_label("size").select_option("disc")
    explorer.get_by_label("group").select_option("<i>reef</i>")
    note(explorer, own, "disc ~ vonbert(`Age (years)`)", "<i>reef</i>", "Linf", -0.25, "--reml")
    assert "disc" not in page.url and "reef" not in page.url, page.url
    assert page.locator("main script, main i, img[src=x]").count() == 0

    # A workbook: the table that the page has just made, which has no ages.
    book = {"name": "book.xlsx", "mimeType": "application/zip", "buffer": download(page, explorer, "XLSX")}
    explorer.get_by_label("file", exact=True).set_input_files(book)
    assert "Choose a column for: age, size" in settle(explorer), settle(explorer)
    assert "Linf" in explorer.get_by_label("size").locator("option").all_inner_texts()
    explorer.get_by_role("button", name="Close this file").press("Enter")
    note(explorer, carried, "length ~ vonbert(age)", "site", "Linf", -0.25, "--reml")


def misbehaviour(explorer: Locator) -> None:
    """An endless drawing neither freezes the page nor holds up the next, and none leaves a trace."""
    menu = explorer.get_by_label("how")
    menu.select_option("forever")
    expect(explorer.locator(".view")).to_have_attribute("aria-busy", "true")
    explorer.page.wait_for_timeout(500)
    menu.select_option("panic")
    assert "the drawing stopped: <b>oh</b>" in settle(explorer)
    for how in "again", "plain":
        menu.select_option(how)
        assert settle(explorer).strip() == f"second {how} 1", settle(explorer)


def without_scripts(browser: Browser) -> None:
    page = browser.new_page(java_script_enabled=False)
    page.goto(address)
    expect(page.locator(".view").first).to_contain_text("first: logLik=")
    expect(page.get_by_label("random")).to_be_disabled()
    expect(page.locator("main")).to_contain_text("This page carries the data rows")


def no_folders() -> None:
    """The program must not name its author's folders, of which this script is in one."""
    settings = json.loads(Path(page_file).read_text().split('id="littoral-settings">')[1].split("</script>")[0])
    model = {"id": lzma.FILTER_LZMA1, "preset": 6, "pb": 0}
    program = lzma.decompress(base64.b64decode(settings["program"]["lzma"]), lzma.FORMAT_RAW, filters=[model])
    checkout = Path(__file__).resolve().parents[5]
    assert f"\t{checkout}\t".encode() not in program and b"private folder" not in program


def main() -> None:
    no_folders()
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        without_scripts(browser)
        context = browser.new_context(viewport={"width": 360, "height": 740}, offline=True)
        context.set_default_timeout(PATIENCE)
        requests: list[str] = []
        complaints: list[str] = []  # a request that the page's policy stops is reported here
        context.on("request", lambda request: requests.append(request.url))
        context.on("console", lambda message: complaints.append(message.text))
        context.on("weberror", lambda error: complaints.append(str(error.error)))
        page = context.new_page()
        page.goto(address)
        fitting, misbehaving = page.locator(".littoral-explore").all()
        every_control(page, fitting)
        own_file(page, fitting)
        misbehaviour(misbehaving)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, "wider than a phone"
        assert not complaints, complaints
        assert all(url.startswith((address, "blob:", "data:")) for url in requests), requests
    Path(seen_file).write_text(json.dumps(seen))


main()
