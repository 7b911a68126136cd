"""Headless Chromium, for the tests of a report's page."""

import os
import shutil

import pytest


def chromium():
    """Its path. CI installs it, so there its absence is a failure and not a skip."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("Chromium is not installed. On Debian: apt-get install chromium")
    return path


class Visit:
    """One page, opened offline, with all that it asked for and all that went wrong."""

    def __init__(self, browser, path, width=1280):
        self.page = browser.new_page(viewport={"width": width, "height": 900}, offline=True)
        self.page.set_default_timeout(60_000)
        self.requests, self.errors, self._address = [], [], path.resolve().as_uri()
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda m: m.type == "error" and self.errors.append(m.text))
        self.page.goto(self._address)
        self.page.wait_for_selector("body[data-state=drawn]")
        if self.page.locator("#explorer").count():
            self.page.wait_for_selector("#explorer[data-state=ready]")

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.page.close()
        if failure is None:
            assert self.errors == []
            assert self.requests == [self._address]

    def figure(self, name):
        return self.page.locator(f"figure[data-name='{name}']")

    def traces(self, name):
        return self.figure(name).locator(".plot").evaluate("plot => plot.data")

    def table(self, name):
        script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        return self.page.locator(f"#shown table.{name} tbody tr").evaluate_all(script)

    def shows(self, title):
        self.page.wait_for_selector(f"#shown h4:text-is('{title}')")
        return self.page.locator("#shown").inner_text()

    def find(self, kind, number):
        self.page.select_option("#explorer select", kind)
        self.page.fill("#explorer input", str(number))
        self.page.click("#explorer button")
        return self.shows(f"{kind.capitalize()} {number}")

    def is_too_wide(self):
        return self.page.evaluate("document.documentElement.scrollWidth > innerWidth")
