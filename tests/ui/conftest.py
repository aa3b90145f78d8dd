import os
import re

import pytest

from tests.ui import driver, watched


def give_up(reason):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


@pytest.fixture(scope="module")
def browser():
    if driver.find_chromium() is None:
        give_up("Chromium is not installed; CUREDA_CHROMIUM can name it")
    with driver.chromium() as running:
        yield running


@pytest.fixture(scope="module")
def nginx():
    if (program := driver.find_nginx()) is None:
        give_up("nginx is not installed")
    return program


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    """It ends a session a second after losing its tab. Afterwards, checks that it sent and wrote nothing."""
    folder = tmp_path_factory.mktemp("elsewhere")
    (folder / ".streamlit").mkdir()
    (folder / ".streamlit" / "config.toml").write_text("[server]\ndisconnectedSessionTTL = 1\n")
    log = folder / "log"
    with driver.server(cwd=folder, env={"CUREDA_MAX_UPLOAD_MB": "7"}, python=watched.python(log)) as running:
        yield running
    assert log.read_text() == ""


@pytest.fixture
def expect(browser):
    from playwright.sync_api import expect

    return expect


@pytest.fixture
def page(browser):
    """Afterwards, checks that the page raised no error and asked no other host for anything."""
    page, faults = driver.new_page(browser, 1280, 800), []
    outside = re.compile(r"https?://(?!(127\.0\.0\.1|hub\.localhost):)")
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: faults.append(request.url) if outside.match(request.url) else None)
    yield page
    page.context.close()
    assert faults == []
