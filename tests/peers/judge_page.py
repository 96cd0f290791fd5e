"""Give the operator's page a station of our own on a clock of our own, and print what it made of them as JSON.

Usage: judge_page.py URL

The station at URL gives the page's files, and the state that ours starts from. Its aircraft must be in shadow.
"""

import json
import sys
from typing import Any

from drive_page import PHONE, launch
from playwright.sync_api import Browser, Page, expect, sync_playwright

# `lost` has the moment from which each aircraft is not heard. An aircraft's views are as fresh as they can be until then.
STATION = """state => {
    const aged = (id) => (id in lost ? (performance.now() - lost[id]) / 1000 : 0);
    const [first] = state.aircraft;
    const each = (id) => ({...first, id, age_s: aged(id), detail: {...first.detail, view: {...first.detail.view, age_s: aged(id)}}});
    Object.assign(window, {ids: ["aaaa"], lost: {}, down: false});
    window.fetch = async () => (down ? Promise.reject() : {json: async () => ({...state, aircraft: ids.map(each)})});
    Object.defineProperty(window, "sessionStorage", {get: () => { throw new Error("cookies are blocked"); }});
}"""
LOSE = "lost.aaaa = performance.now()"


def opened(browser: Browser, url: str, state: Any) -> Page:
    page = browser.new_page(viewport=PHONE)
    page.clock.install(time=0)
    page.clock.pause_at(1000)
    page.add_init_script(f"({STATION})({json.dumps(state)})")
    page.goto(url)
    page.clock.run_for(2000)
    expect(page.locator("#needles")).not_to_have_class("stale")
    return page


def after(page: Page, *steps: tuple[str, int]) -> str:
    """Runs each script and then the clock for so many milliseconds, and gives the banner."""
    for script, wait_ms in steps:
        page.evaluate(script)
        page.clock.run_for(wait_ms)
    return " ".join((page.locator("#banner").text_content() or "").split())


def main() -> None:
    url = sys.argv[1]
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright:
        browser = launch(playwright)
        real = browser.new_page(viewport=PHONE)
        real.goto(url)
        expect(real.locator("#reason")).to_contain_text("SHADOW: the node commands nothing")
        expect(real.locator("#needles")).not_to_have_class("stale")
        state = real.evaluate("""async () => {
            const ask = async (id) => (await fetch(`state?aircraft=${id}`)).json();
            return ask((await ask("")).aircraft[0].id);
        }""")
        real.close()
        stories = {
            "two_views_lost": [(LOSE, 750)],
            "aircraft_lost": [(LOSE, 950)],
            "station_lost": [("down = true", 950)],
            "twin": [("ids.push('bbbb')", 1000), (LOSE, 6000)],
            "restarted": [(LOSE, 1000), ("ids.push('cccc')", 5000)],
        }
        print(json.dumps({name: after(opened(browser, url, state), *steps) for name, steps in stories.items()}))


if __name__ == "__main__":
    main()
