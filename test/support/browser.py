"""Headless Chromium that downloads and reports nothing."""

import os
import shutil
from contextlib import contextmanager
from unittest import mock

import pytest

FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage"),
    "--no-proxy-server",
]


@contextmanager
def chromium(profile, server=None):
    webdriver = pytest.importorskip("selenium.webdriver")
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not (browser and driver):
        pytest.skip("chromium and chromedriver are not both on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    hosts = "--host-resolver-rules=MAP * ~NOTFOUND" + (f", EXCLUDE {server}" if server else "")
    for flag in [
        *FLAGS,
        hosts,
        f"--user-data-dir={profile}",
        *(["--no-sandbox"] if as_root else []),
    ]:
        options.add_argument(flag)
    with (
        mock.patch.dict(os.environ, SE_OFFLINE="true", SE_AVOID_STATS="true"),
        webdriver.Chrome(options, webdriver.ChromeService(driver)) as session,
    ):
        yield session


def resize(session, width, height=900):
    """A window cannot be made as narrow as a phone, but the page's viewport can."""
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    session.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
