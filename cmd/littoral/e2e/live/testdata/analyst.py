"""Take real files through the page of notebook 10: analyst.py CHROMIUM PAGE SHARED OUT.

SHARED holds the data, and OUT receives a picture of each analysis and the files that the page
saves. For each change it prints the processor time of the whole browser, and the count of warnings.
"""

import re
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

PATIENCE = 300_000  # milliseconds; other tests share the cores
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
chromium, page_file, shared, out = sys.argv[1], *map(Path, sys.argv[2:])


class Explorer:
    def __init__(self, browser: Browser, root: Locator) -> None:
        self.root, self.session = root, browser.new_browser_cdp_session()
        self.settle()

    def seconds(self) -> float:
        return sum(process["cpuTime"] for process in self.session.send("SystemInfo.getProcessInfo")["processInfo"])

    def settle(self) -> str:
        expect(self.root.locator(".status")).to_have_text("Change a control to redraw.")
        return self.root.locator(".view").inner_text()

    def change(self, what: str, act: Callable[[], object]) -> str:
        before = self.seconds()
        act()
        text = self.settle()
        print(f"{self.seconds() - before:5.1f} s, {text.count('Warning:')} warnings: {what}", flush=True)
        return text

    def control(self, name: str) -> Locator:
        return self.root.get_by_label(name, exact=True)

    def choose(self, name: str, label: str) -> str:
        return self.change(f"{name} = {label}", lambda: self.control(name).select_option(label=label))

    def type(self, name: str, text: str) -> str:
        self.control(name).fill(text)
        return self.change(f"{name} = {text}", lambda: self.control(name).press("Enter"))

    def open(self, path: str) -> str:
        return self.change(path, lambda: self.control("your file").set_input_files(shared / path))

    def save(self, kind: str, form: str) -> Path:
        with self.root.page.expect_download() as started:
            self.root.get_by_role("button", name=re.compile(f"Download {kind}-.* as {form.upper()}$")).first.click()
        started.value.save_as(path := out / f"{kind}.{form}")
        return path

    def picture(self, name: str) -> None:
        self.root.screenshot(path=out / f"{name}.png")


def want(text: str, *parts: str) -> None:
    for part in parts:
        assert part in text, f"{part!r} is not in:\n{text}"


def words_of(document: Path) -> str:
    return re.sub("<[^>]+>", "", zipfile.ZipFile(document).read("word/document.xml").decode())


def samples(explorer: Explorer) -> None:
    for name, label in ("curve", "Gompertz"), ("covariate", "R"), ("grouping", "coast"), ("variance", "even"), ("family", "normal"):
        want(explorer.choose(name, label), "simulated data", "Methods")
    for name, label in ("curve", "von Bertalanffy"), ("covariate", "(none)"), ("variance", "as the data prefer"), ("family", "as the data prefer"):
        explorer.choose(name, label)
    for kind in "tags: a row for each recapture", "tags: a row for each capture", "survival against density", "sizes at ages":
        want(explorer.choose("kind of data", kind), "simulated data", "Methods")
    expect(explorer.control("density")).to_be_hidden()


def sharks(explorer: Explorer) -> None:
    """R's nlminb gives the males a Linf lower by 19.93, and a K higher by 0.01254."""
    want(explorer.open("data/blacktip_double_read.csv"), "102 rows and 6 columns", "Choose a column for: age.")
    explorer.choose("age", "age_agreed")
    conclusion = "Linf is higher for Female than for Male, by 19.9", "K is higher for Male than for Female, by 0.0125"
    want(explorer.choose("covariate", "sex"), *conclusion)
    explorer.choose("covariate", "(none)")
    want(explorer.choose("grouping", "sex"), *conclusion, "Checked for")
    explorer.type("size label", "Total length (cm)")
    want(words_of(explorer.save("methods", "docx")), "40 candidate models")
    want(words_of(explorer.save("table", "docx")), "262.4")
    want(explorer.save("figure", "svg").read_text(), "Total length (cm)")
    explorer.picture("sharks")
    want(explorer.type("drop rows", "2, 3"), "100 rows")


def snapper(explorer: Explorer) -> None:
    explorer.open("data/opakapaka_dated.csv")
    expect(explorer.control("drop rows")).to_have_value("")
    want(explorer.choose("kind of data", "tags: a row for each recapture"), "475 rows used", "The choice of errors matters")
    explorer.picture("snapper")


def damselfish(explorer: Explorer) -> None:
    explorer.choose("kind of data", "survival against density")
    explorer.open("cases/checks/dascyllus.csv")
    explorer.choose("starting number", "stocked")
    explorer.choose("survival or survivors", "survivors")
    want(explorer.choose("groups", "predators"), "predators", "Methods")
    explorer.picture("damselfish")


def other_methods(explorer: Explorer) -> None:
    want(explorer.choose("covariates", "R"), "simulated data")
    for method in "pooled", "each group alone", "Gulland-Holt":
        want(explorer.choose("method", method), "Linf")


def explorers(browser: Browser, page: Page) -> list[Explorer]:
    page.set_default_timeout(PATIENCE)
    page.goto(page_file.as_uri())
    return [Explorer(browser, root) for root in page.locator(".littoral-explore").all()]


def main() -> None:
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        analysis, others = explorers(browser, browser.new_page(viewport={"width": 1000, "height": 900}, offline=True))
        for scenario in samples, sharks, snapper, damselfish:
            scenario(analysis)
        other_methods(others)


main()
