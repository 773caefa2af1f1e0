"""Drive JupyterLab in headless Chromium: browser.py CHROMIUM SCENARIO URL [SCREENSHOT]."""

import re
import sys

from playwright.sync_api import Locator, Page, expect, sync_playwright

PATIENCE = 180_000  # milliseconds; other tests share the cores
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
CONNECTED = """() => {
  const session = window.jupyterapp?.shell.currentWidget?.sessionContext;
  const kernel = session?.session?.kernel;
  return kernel?.connectionStatus === "connected" && kernel.info.then(() => true);
}"""
DRAWN = """() => {
  const { context, content } = window.jupyterapp.shell.currentWidget;
  return context.isReady && content.widgets.every(cell => !cell.isPlaceholder());
}"""


def command(page: Page, name: str) -> None:
    """Run a menu command and wait for its end."""
    page.evaluate("name => window.jupyterapp.commands.execute(name).then(() => null)", name)


def run_all(page: Page) -> None:
    command(page, "notebook:clear-all-cell-outputs")
    expect(page.locator(".jp-OutputArea-output")).to_have_count(0)
    command(page, "notebook:run-all-cells")
    errors = page.locator('.jp-OutputArea-output[data-mime-type="application/vnd.jupyter.stderr"]').all_inner_texts()
    assert not errors, errors


def tables(page: Page) -> list[str]:
    return page.locator(".jp-OutputArea-output table").all_text_contents()


def drawn(image: Locator) -> str:
    """Check that the browser decoded a picture, and return its data."""
    expect(image).to_be_attached()
    assert image.evaluate("img => img.decode().then(() => img.naturalWidth)") > 200
    return image.get_attribute("src") or ""


def regroup(page: Page) -> None:
    """Change the grouping by typing in the first cell, and run again."""
    figure = page.locator(".jp-OutputArea-output img").first
    drawn(figure)  # stored, in a notebook not yet trusted
    run_all(page)
    before = tables(page)
    assert before, "no tables"
    line = page.locator(".jp-CodeCell .cm-line", has_text=re.compile(r'^\s*group\s*= "site"')).first
    line.click()
    page.keyboard.press("Home")
    page.keyboard.press("Shift+End")
    page.keyboard.insert_text('group = "coast"')
    run_all(page)
    after = tables(page)
    assert any("coast" in table and table not in before for table in after), after
    drawn(figure)


def explore(page: Page) -> None:
    """Run All must end by itself, and then a change of curve must redraw."""
    run_all(page)
    explorer = page.locator(".littoral-explore", has=page.locator('select[name="curve"]')).first
    menu, view = explorer.locator('select[name="curve"]'), explorer.locator(".view")
    text, picture = view.text_content() or "", drawn(view.locator("img").first)
    choose(explorer, menu, 1)
    assert view.text_content() != text, "the tables did not change"
    assert drawn(view.locator("img").first) != picture, "the figure did not change"
    choose(explorer, menu, 0)
    assert view.text_content() == text, "the first view did not come back"


def choose(explorer: Locator, menu: Locator, index: int) -> None:
    menu.select_option(index=index)
    settle(explorer)


def settle(explorer: Locator) -> None:
    status = explorer.locator(".status")
    expect(status).not_to_contain_text("Redrawing")
    assert status.text_content() == "Change a control to redraw.", status.text_content()


def controls(page: Page) -> None:
    """Every kind of control, an error, and a kernel restart, in the notebook that the Go test writes."""
    run_all(page)
    first, second = page.locator(".littoral-explore").all()
    choose(first, first.locator("select"), 1)
    expect(first.locator(".view")).to_contain_text("cannot draw <b>ω</b>")
    choose(first, first.locator("select"), 0)
    first.locator('input[type="range"]').press("ArrowRight")
    first.locator('input[type="checkbox"]').uncheck()
    settle(first)
    expect(first.locator(".view")).to_have_text("plain 0.75 false")
    choose(second, second.locator("select"), 1)
    expect(second.locator(".view")).to_have_text("second b")

    page.evaluate("() => window.jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    page.wait_for_function(CONNECTED)
    second.locator("select").select_option(index=0)
    expect(second.locator(".status")).to_contain_text("Run the cell again")


def welcome(page: Page) -> None:
    """The lab opens on the first notebook, whose link leads to the manual as a page."""
    assert page.evaluate("() => window.jupyterapp.shell.currentWidget.context.path") == "notebooks/01-start-here.ipynb"
    page.locator('.jp-MarkdownCell a[href*=".md"]').first.click()
    expect(page.locator(".jp-MarkdownViewer h1")).to_be_visible()


def slip(page: Page) -> None:
    """A typo in the settings stops Run All, Tab lists a fit's methods, and Shift-Tab describes one."""
    run_all(page)
    outputs = page.locator(".jp-OutputArea-output")
    expect(outputs).to_have_text(["site"])
    page.locator(".cm-line").first.click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text("var group = coast")
    page.evaluate("() => window.jupyterapp.commands.execute('notebook:run-all-cells').then(() => null, () => null)")
    expect(outputs).to_have_text([re.compile('put it in quotes: "coast"')])
    expect(page.locator(".jp-InputPrompt", has_text="*")).to_have_count(0)

    page.locator(".cm-line").last.click()
    page.keyboard.press("End")
    page.keyboard.insert_text("; fit.")
    page.keyboard.press("Tab")
    expect(page.locator(".jp-Completer-item", has_text="AIC").first).to_be_visible()
    page.keyboard.type("Predict")
    page.keyboard.press("Escape")
    page.locator(".cm-line").last.click()
    page.keyboard.press("End")
    page.keyboard.press("Shift+Tab")
    expect(page.locator(".jp-Tooltip")).to_contain_text("dataframe.DataFrame")


def main() -> None:
    chromium, scenario, url, *screenshot = sys.argv[1:]
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        page = browser.new_page(viewport={"width": 1280, "height": 1000}, ignore_https_errors=True)
        page.set_default_timeout(PATIENCE)
        try:
            page.goto(url)
            page.wait_for_function(CONNECTED)
            # Lay out every cell, not only those in view. JupyterLab draws cells in idle
            # time, and never draws those that are still waiting when the mode changes.
            page.wait_for_function(DRAWN)
            page.evaluate(
                """() => {
                  const notebook = window.jupyterapp.shell.currentWidget.content;
                  notebook.notebookConfig = {...notebook.notebookConfig, windowingMode: "none"};
                }"""
            )
            {f.__name__: f for f in (regroup, explore, controls, welcome, slip)}[scenario](page)
        finally:
            for path in screenshot:
                page.screenshot(path=path)


main()
