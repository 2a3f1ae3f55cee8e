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
        eventually(lambda: words in self.text(selector))

    def click(self, selector):
        def try_once():
            with contextlib.suppress(StaleElementReferenceException):
                return self.find(selector).click() is None

        eventually(try_once)

    def click_map(self, right=0, down=0):
        actions = webdriver.ActionChains(self.driver)
        actions.move_to_element_with_offset(self.find("#map"), right, down).click().perform()

    def drag(self, selector, right, down):
        actions = webdriver.ActionChains(self.driver)
        actions.drag_and_drop_by_offset(self.find(selector), right, down).perform()

    def set(self, selector, value):
        script = "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))"
        self.driver.execute_script(script, self.find(selector), value)


@contextlib.contextmanager
def open_page(server):
    """Open a server's map page and yield it. The browser can reach nothing but loopback."""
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
        driver.get(f"http://{server.listener('HTTP')}/")
        yield Page(driver)
