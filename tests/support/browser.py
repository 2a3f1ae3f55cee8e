"""Headless Chromium on the map page."""

import contextlib
import os
import shutil

import pytest
from selenium import webdriver
from selenium.common import StaleElementReferenceException

from support.servers import eventually


class Page:
    def __init__(self, driver):
        self.driver = driver

    def find(self, selector):
        return eventually(lambda: self.driver.find_elements("css selector", selector))[0]

    def text(self, selector):
        return self.driver.execute_script(
            "return document.querySelector(arguments[0])?.textContent ?? ''", selector
        )

    def wait_for(self, selector, words):
        try:
            eventually(lambda: words in self.text(selector))
        except AssertionError:
            pytest.fail(f"{selector} says {self.text(selector)!r}, and not {words!r}")

    def click(self, selector):
        def try_once():
            with contextlib.suppress(StaleElementReferenceException):
                return self.find(selector).click() is None

        eventually(try_once)

    def click_map(self, right=0, down=0):
        actions = webdriver.ActionChains(self.driver, duration=0)
        actions.move_to_element_with_offset(self.find("#map"), right, down).click().perform()

    def drag(self, selector, right, down):
        actions = webdriver.ActionChains(self.driver, duration=0)
        actions.drag_and_drop_by_offset(self.find(selector), right, down).perform()

    def set(self, selector, value):
        script = "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))"
        self.driver.execute_script(script, self.find(selector), value)

    def press(self, *keys):
        """Send keys to the element that has the focus."""
        self.driver.switch_to.active_element.send_keys(*keys)

    def tab_to(self, selector):
        """Press Tab until an element has the focus."""
        has_focus = "return document.activeElement.matches(arguments[0])"
        for _ in range(60):
            if self.driver.execute_script(has_focus, selector):
                return
            webdriver.ActionChains(self.driver, duration=0).send_keys(webdriver.Keys.TAB).perform()
        pytest.fail(f"Tab does not reach {selector}")

    def evaluate(self, module, expression):
        """Return an expression's value, in which `module` is one of the page's modules."""
        script = f"return import('/page/{module}.js').then((module) => {expression})"
        return self.driver.execute_script(script)

    def open(self, server, fragment="", size=(1360, 860)):
        """Load a server's map page anew, in a viewport of some size."""
        self.driver.get("about:blank")
        self.errors()
        viewport = {"width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", viewport)
        self.driver.get(f"http://{server.listener('HTTP')}/{fragment}")

    def errors(self):
        """Return the errors that the browser has logged since the last call."""
        entries = self.driver.get_log("browser")
        return [entry["message"] for entry in entries if entry["level"] == "SEVERE"]


@contextlib.contextmanager
def open_browser():
    """Start a browser and yield its `Page`. It can reach nothing but loopback."""
    if not (driver_path := shutil.which("chromedriver")):
        pytest.skip("Chromium and chromedriver are not installed")
    options = webdriver.ChromeOptions()
    for argument in (
        "--headless=new", "--window-size=1360,900", "--disable-background-networking",
        "--disable-dev-shm-usage", "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
    ):  # fmt: skip
        options.add_argument(argument)
    with webdriver.Chrome(options, webdriver.ChromeService(driver_path)) as driver:
        yield Page(driver)


@contextlib.contextmanager
def open_page(server):
    """Start a browser on a server's map page, and yield its `Page`."""
    with open_browser() as page:
        page.open(server)
        yield page
