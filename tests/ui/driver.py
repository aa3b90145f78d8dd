"""Run the real server, and drive the system's Chromium at it. The app's benchmark uses this too."""

import os
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
PATIENCE_MS = int(os.environ.get("CUREDA_PATIENCE_MS", 120_000))
_QUIET_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def find_chromium():
    names = (os.environ.get("CUREDA_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def find_nginx():
    return shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running(command, cwd=None, env=None, **options):
    """Yields a process of this checkout's code, and ends it afterwards."""
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    env = os.environ | {"PYTHONPATH": path} | (env or {})
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, text=True, cwd=cwd, env=env, **options
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


def greeted_address(process):
    greeting = process.stdout.readline()
    assert greeting.startswith("cureda is at "), f"the server did not start: {greeting!r}"
    return greeting.split()[3]


@contextmanager
def server(*arguments, port=None, python=("-m",), **options):
    """Yields the address that `cureda app` prints, and its process, once it listens."""
    flags = ["--port", port or free_port(), "--no-browser"]
    with running([sys.executable, *python, "cureda", "app", *arguments, *flags], **options) as process:
        yield greeted_address(process), process


@contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_QUIET_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def new_page(browser, width=1366, height=900, **options):
    context = browser.new_context(viewport={"width": width, "height": height}, **options)
    context.set_default_timeout(PATIENCE_MS)
    return context.new_page()


def wait_until_idle(page):
    drawn = ":is([role=tablist], .st-key-gone)"
    page.wait_for_selector(f"[data-testid=stApp][data-test-script-state=notRunning] {drawn}")


def open_view(page, name):
    page.get_by_role("tab", name=name).click()
    page.wait_for_url(lambda url: f"view={name.lower()}" in url if name != "Compare" else "view=" not in url)
    wait_until_idle(page)


def upload(page, name, content, uploader="table"):
    """Returns once the app has taken the file, which it shows by replacing the uploader."""
    box = page.locator(f"[class*=st-key-{uploader}_]:has(input[type=file])").first
    key = next(word for word in box.get_attribute("class").split() if word.startswith("st-key-"))
    box.locator("input[type=file]").set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": content}
    )
    page.locator(f".{key}").wait_for(state="detached")
    wait_until_idle(page)


def choose(page, label, option):
    """A list closes when it hears of a scroll, which is a frame after the scroll that brought it in view."""
    box = page.get_by_role("combobox", name=label)
    box.hover()
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    box.click()
    page.get_by_role("option", name=option, exact=True).click()


def traces(page, chart):
    """The traces that Plotly has drawn in a chart, by name."""
    plot = page.locator(f"[class*=st-key-chart_{chart}] .js-plotly-plot:has(.trace)").first
    return {trace["name"]: trace for trace in plot.evaluate("plot => plot.data") if "name" in trace}


def cells(page, key):
    """The second column of a table, from the copy that the grid keeps for screen readers."""
    return page.locator(f"[class*=st-key-{key}_] td[data-testid^=glide-cell-1-]")


def downloaded(page, button, folder):
    with page.expect_download() as event:
        button.click()
    path = Path(folder, event.value.suggested_filename)
    event.value.save_as(path)
    return path
