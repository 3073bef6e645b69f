import contextlib
import shutil
from pathlib import Path

import pytest
from editing import LISTENER, Editor, tones
from playwright.sync_api import expect, sync_playwright
from programs import need

from bridges.editor.desk import Desk
from bridges.editor.document import Document
from bridges.editor.server import serving


@pytest.fixture(scope="module")
def browser():
    need("chromium")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def opened(browser, folder):
    """Opens a file. No page may raise an error, or ask anything of another address."""
    tones().save("tones.sdif")
    faults = []
    with contextlib.ExitStack() as stack:

        def opened(name="tones.sdif", width=1280, theme="dark", **settings):
            address = stack.enter_context(serving(desk := Desk(Document(name and Path(name), **settings))))
            page = stack.enter_context(browser.new_page(viewport={"width": width, "height": 600}, color_scheme=theme))
            page.on("pageerror", faults.append)
            page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
            page.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
            page.add_init_script(LISTENER)
            page.goto(address)
            (editor := Editor(page, desk)).settle()
            return editor

        yield opened
    assert faults == []
