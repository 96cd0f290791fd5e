"""Fly a landing from the operator's page in Chromium, as an operator would, and print what was seen as JSON.

Usage: drive_page.py URL NAME RELAY STATION

The node must connect to RELAY (HOST:PORT), which carries its link to STATION and can be cut. With PAGE_SHOTS set to a
folder, screenshots are left there.
"""

import contextlib
import json
import os
import shutil
import socket
import sys
import threading
import time
from pathlib import Path

from playwright.sync_api import Browser, Page, Playwright, expect, sync_playwright

LAPTOP = {"width": 1366, "height": 768}
PHONE = {"width": 390, "height": 780}
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
connected = threading.Event()


def address(text: str) -> tuple[str, int]:
    host, port = text.rsplit(":", 1)
    return host, int(port)


def carry(source: socket.socket, sink: socket.socket) -> None:
    with contextlib.suppress(OSError):
        while data := source.recv(4096):
            connected.wait()
            sink.sendall(data)
        sink.shutdown(socket.SHUT_RDWR)


def relay(listener: socket.socket, station: tuple[str, int]) -> None:
    while True:
        near, far = listener.accept()[0], socket.create_connection(station)
        for ends in ((near, far), (far, near)):
            threading.Thread(target=carry, args=ends, daemon=True).start()


def launch(playwright: Playwright) -> Browser:
    return playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)


def shoot(page: Page, name: str) -> None:
    if folder := os.environ.get("PAGE_SHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png")


def land(page: Page) -> None:
    page.get_by_role("button", name="Land", exact=True).click()
    shoot(page, "confirm")
    page.get_by_role("button", name="Yes, land").click()
    expect(page.locator("#answer")).to_contain_text("Land – acknowledged")


def cut_link(page: Page) -> float:
    """Gives the seconds from the cut to the page's saying so."""
    expect(page.locator("#needles")).not_to_have_class("stale")
    page.evaluate("""() => new MutationObserver(() => {
        window.staleMs = document.querySelector("#needles.stale") ? window.staleMs ?? Date.now() : undefined;
    }).observe(document.querySelector("#needles"), {attributes: true})""")
    connected.clear()
    cut_s = time.time()
    expect(page.locator("#reason")).to_contain_text("Nothing from the aircraft")
    elapsed_s = page.evaluate("window.staleMs") / 1000 - cut_s
    shoot(page, "stale")
    connected.set()
    expect(page.locator("#needles")).not_to_have_class("stale")
    return elapsed_s


def main() -> None:
    url, name, near, station = sys.argv[1:]
    connected.set()
    threading.Thread(target=relay, args=(socket.create_server(address(near)), address(station)), daemon=True).start()
    expect.set_options(timeout=120_000)
    front, token = url.split("#token=")
    with sync_playwright() as playwright:
        page = launch(playwright).new_page(viewport=PHONE)
        page.set_default_timeout(120_000)
        problems, elsewhere = [], []
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("console", lambda line: "Content Security" in line.text and problems.append(line.text))
        page.on("request", lambda request: request.url.startswith(front) or elsewhere.append(request.url))
        page.goto(front)
        print("open", file=sys.stderr, flush=True)
        phase, answer = page.locator("#phase"), page.locator("#answer")

        expect(page.locator("#subject")).to_contain_text(name)
        expect(page.locator("#go-around")).to_be_disabled()
        refusal = page.evaluate("""async () => {
            const aircraft = (await (await fetch("state")).json()).aircraft[0].id;
            return (await fetch("command", {method: "POST", body: JSON.stringify({aircraft, request: "land"})})).status;
        }""")
        shoot(page, "view-only")
        page.get_by_label("token").fill(token)
        page.get_by_role("button", name="Unlock").click()

        page.get_by_role("button", name="Go around").click()
        expect(answer).to_contain_text("REFUSED: no landing is under way")
        page.get_by_role("button", name="Land", exact=True).click()
        page.get_by_role("button", name="Cancel").click()
        stale_s = cut_link(page)
        expect(phase).to_have_text("standby")
        overflow = page.evaluate("document.documentElement.scrollWidth - innerWidth")

        land(page)
        page.locator("#plan .touchdown").wait_for()
        page.get_by_role("button", name="Go around").click()
        expect(answer).to_contain_text("Go around – acknowledged: aborted")
        expect(page.locator("#reason")).to_contain_text("the operator aborted")
        page.set_viewport_size(LAPTOP)
        land(page)
        page.locator("#side .touchdown").wait_for()
        panels = {panel.get_attribute("id"): panel.text_content() for panel in page.locator("section").all()}
        shoot(page, "final")
        expect(phase).to_have_text("stopped")
        seen = {"refusal": refusal, "stale_s": stale_s, "overflow": overflow, "panels": panels}
        print(json.dumps(seen | {"problems": problems, "elsewhere": elsewhere, "images": page.locator("img").count()}))


if __name__ == "__main__":
    main()
