import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.pipeline import day
from tests.reports.reading import LAST, desk_at
from tocsin.mail.gaps import Gap
from tocsin.reports.messages import write_notice, write_report

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("needs chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def tab(browser):
    page = browser.new_page(offline=True)
    yield page
    page.close()


def overflow(tab, width):
    tab.set_viewport_size({"width": width, "height": 800})
    return tab.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")


@pytest.mark.parametrize(("workspace", "language"), [("network", "en"), ("network", "zh-TW"), ("marked_up", "en")])
def test_pages_load_alone_and_fit_any_screen(request, tab, workspace, language):
    complaints, requests = [], []
    tab.on("console", lambda message: complaints.append(message.text))
    tab.on("pageerror", lambda error: complaints.append(error.message))
    tab.on("request", lambda request: requests.append(request.url))
    with desk_at(request.getfixturevalue(workspace), language=language) as desk:
        urls = [(desk.workspace.pages_of(day(LAST)) / f"{name}.html").as_uri() for name in desk.pages()]
    for url in urls:
        tab.goto(url)
        tab.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
        assert [overflow(tab, width) for width in (360, 900, 1280)] == [0, 0, 0], url
    assert complaints == []
    assert requests == urls


def test_messages_fit_a_phone(network, tab):
    with desk_at(network) as desk:
        report = write_report(desk.workspace, desk.situation, False)
        notice = write_notice(desk.workspace, desk.situation, Gap("C", day(LAST), day(LAST), "rejected", None))
    for content in (report, notice):
        tab.set_content(content.html)
        assert overflow(tab, 360) == 0
