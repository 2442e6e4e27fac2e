"""Uses the page in Chromium. With a folder as its argument, it also saves pictures there."""

import signal
import sys
import time
from pathlib import Path

from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.remote.webelement import WebElement
from served_scan import MARKUP, TOKEN, URL, ServedScan, soon

SIZES = {"desktop": (1440, 900, 1), "phone": (390, 844, 2)}
pictures = Path(sys.argv[1]) if len(sys.argv) > 1 else None


def open_browser() -> webdriver.Chrome:
    options = webdriver.ChromeOptions()
    for flag in "headless no-sandbox disable-gpu disable-dev-shm-usage no-proxy-server hide-scrollbars".split():
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    return webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options)


def find(selector: str) -> WebElement:
    return browser.find_element(By.CSS_SELECTOR, selector)


def text(selector: str) -> str:
    return browser.execute_script("return document.querySelector(arguments[0]).textContent", selector)


def says(selector: str, words: str) -> None:
    soon(f"{selector} says {words}", lambda: words in text(selector))


def emulate(device: str, theme: str) -> None:
    width, height, scale = SIZES[device]
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                            {"width": width, "height": height, "deviceScaleFactor": scale, "mobile": device == "phone"})
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [{"name": "prefers-color-scheme", "value": theme}]})
    soon(f"the {theme} theme", lambda: find("html").get_attribute("data-theme") == theme)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width


def save(name: str) -> None:
    if pictures:
        time.sleep(0.5)
        browser.save_screenshot(str(pictures / f"page-{name}.png"))


def colourfulness() -> int:
    """The greatest difference between two channels of any pixel, as it reaches the screen."""
    return browser.execute_async_script("""
      const [png, done] = arguments;
      createImageBitmap(new Blob([Uint8Array.from(atob(png), c => c.charCodeAt(0))])).then(image => {
        const pen = new OffscreenCanvas(200, 200).getContext('2d');
        pen.drawImage(image, 0, 0, 200, 200);
        const {data} = pen.getImageData(0, 0, 200, 200);
        done(data.reduce((most, value, i) => (i % 4 < 2 ? Math.max(most, Math.abs(value - data[i + 1])) : most), 0));
      });""", browser.get_screenshot_as_base64())


def brightest_share() -> float:
    """Where the waterfall's newest row is brightest, from 0 at its left to 1 at its right."""
    return browser.execute_script("""
      const canvas = document.getElementById('waterfall');
      const greens = canvas.getContext('2d').getImageData(0, 0, canvas.width, 1).data.filter((_, i) => i % 4 === 1);
      return greens.indexOf(Math.max(...greens)) / canvas.width;""")


def ask(band: str) -> None:
    find("#band").clear()
    find("#band").send_keys(band, Keys.ENTER)


def check_login() -> None:
    browser.get(URL)
    soon("the question for the token", find("#login").is_displayed)
    find("#token").send_keys("wrong", Keys.ENTER)
    says("#login-note", "refused")
    find("#token").clear()
    find("#token").send_keys(TOKEN, Keys.ENTER)
    says("#verdict", "Available")


def check_content() -> None:
    for panel, words in {"#signals": "433.87", "#emitters": "434.04", "#alerts": "New", "#health": "500 kS/s",
                         "#site": MARKUP, "#channels": MARKUP}.items():
        says(panel, words)
    assert len(browser.find_elements(By.TAG_NAME, "img")) == 1
    # The FM station lies a quarter of the way across.
    soon("the station in the waterfall", lambda: abs(brightest_share() - 0.25) < 0.03)
    for device in SIZES:
        for theme in ("light", "dark"):
            emulate(device, theme)
            assert find("#verdict").rect["y"] < find("#stack").rect["y"] < SIZES[device][1] - 200
            save(f"{device}-{theme}")


def check_phone() -> None:
    ask("433.78M:433.81M")
    says("#verdict", "Not available")
    ask(MARKUP)
    says("#verdict", "Not a band")
    find("#channels button:nth-child(6)").click()
    says("#asked", "433.970 to 434.020 MHz")
    says("#verdict", "Available")
    y = find("#stack").rect["y"] - browser.execute_script("return scrollY") + 100
    for kind, places in (("touchStart", (180, 220)), ("touchMove", (150, 250)), ("touchMove", (120, 280)), ("touchEnd", ())):
        browser.execute_cdp_cmd("Input.dispatchTouchEvent",
                                {"type": kind, "touchPoints": [{"x": x, "y": y, "id": n} for n, x in enumerate(places)]})
    says("#readout", "Span 125 kHz")
    find("#zoom-all").click()
    if pictures:
        browser.execute_script("document.getElementById('plan').scrollIntoView()")
        save("phone-lists")


def check_desktop() -> None:
    emulate("desktop", "dark")
    browser.execute_script("scrollTo(0, 0)")
    stack = find("#stack")
    station = round(44 + 0.25 * (stack.rect["width"] - 50) - stack.rect["width"] / 2)
    ActionChains(browser, duration=0).move_to_element_with_offset(stack, station, -100).click().perform()
    says("#why-verdict", "is occupied")
    find("#zoom-in").click()
    says("#readout", "Span 250 kHz")
    soon("the station where it was", lambda: abs(brightest_share() - 0.25) < 0.06)
    save("desktop-why")
    says("#captures", "Download")
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(Path("downloads").absolute())})
    find("#captures tbody tr").click()
    soon("a capture's two files", lambda: len(list(Path("downloads").glob("*.sigmf-????"))) == 2)
    save("desktop-lists")


def check_staleness(scan: ServedScan) -> None:
    browser.execute_script("scrollTo(0, 0)")
    assert colourfulness() > 60
    scan.flowing.clear()
    says("#detail", "No samples have come")
    assert text("#verdict") == "No answer" and colourfulness() < 10
    save("desktop-stale")
    scan.flowing.set()
    says("#link", "Live")
    scan.process.send_signal(signal.SIGSTOP)
    says("#detail", "has not answered")
    assert text("#verdict") == "No answer" and colourfulness() < 10


with open_browser() as browser:
    with ServedScan() as first:
        check_login()
        time.sleep(12 if pictures else 0)
        check_content()
        check_phone()
        check_desktop()
        check_staleness(first)
    with ServedScan():
        says("#verdict", "Available")
        soon("the picture", lambda: not find("#veil").is_displayed())
    errors = [entry["message"] for entry in browser.get_log("browser") if entry["source"] != "network"]
    assert not errors, errors
