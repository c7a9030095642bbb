"""Headless browsers that download and report nothing."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from unittest import mock

import pytest

from support.served import until

FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage"),
    "--no-proxy-server",
]
PREFERENCES = {
    "marionette.port": 0,
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "services.settings.server": "data:,",
}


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


@contextmanager
def firefox(profile):
    """Over Marionette, Firefox's own remote control, which needs no driver program."""
    marionette = pytest.importorskip("marionette_driver.marionette")
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("firefox is not on PATH")
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});" for k, v in PREFERENCES.items())
    (profile / "user.js").write_text("\n".join(lines))
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", str(profile)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    variables = {**os.environ, "HOME": str(profile), "MOZ_REMOTE_SETTINGS_DEVTOOLS": "1"}
    with subprocess.Popen(command, env=variables, **quiet) as process:
        try:
            port = profile / "MarionetteActivePort"
            until(lambda: port.exists() and port.read_text().strip())
            session = marionette.Marionette("127.0.0.1", port=int(port.read_text()))
            session.start_session({"unhandledPromptBehavior": "ignore"})
            session.get = session.navigate
            yield session
            session.delete_session()
        finally:
            process.terminate()


def resize(session, width, height=900):
    """A window cannot be made as narrow as a phone, but the page's viewport can."""
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    session.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
