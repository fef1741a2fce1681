"""The game and the app, in a browser. It needs playwright and chromium."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import Page, sync_playwright
from saving import save

from experiments.bench.game import served

PHONE, PROJECTOR = {"width": 360, "height": 720}, {"width": 1280, "height": 720}


def side_by_side(name: str, *views: bytes) -> None:
    images = [ImageOps.expand(Image.open(io.BytesIO(view)), 1, "#999999") for view in views]
    sheet, left = Image.new("RGB", (sum(image.width + 20 for image in images) - 20, images[0].height), "white"), 0
    for image in images:
        sheet.paste(image, (left, 0))
        left += image.width + 20
    sheet.save(png := io.BytesIO(), "png")
    save(name, png.getvalue())


def view(page: Page, part: str | None = None) -> bytes:
    if part:
        page.evaluate("part => document.querySelector(part).scrollIntoView()", part)
    page.wait_for_timeout(1500)
    return page.screenshot()


with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    browser_page = browser.new_page(viewport={"width": 1366, "height": 768})
    with served("app", "--port", "0") as url:
        browser_page.goto(f"{url}?day=2")
        browser_page.wait_for_selector("#left")
        save("app", view(browser_page))

    with served("game", "--out", str(Path(folder, "class")), "--port", "0", "--bots", "varied") as link:
        teacher, phone = browser.new_page(viewport=PROJECTOR), browser.new_page(viewport=PHONE)
        teacher.goto(link)
        phone.goto(link.partition("teacher")[0])
        phone.click("[data-seat='0']")
        phone.fill("#join [name=name]", "Full Steam")
        phone.click("#join .primary")

        def go_on(words: str) -> None:
            teacher.wait_for_timeout(1000)
            teacher.click("[data-action=next]")
            phone.get_by_text(words).wait_for(timeout=300_000)

        def send() -> None:
            phone.click(".send .primary")
            phone.wait_for_selector("#sent.good")

        shots = {}
        for number in (1, 2, 3):
            go_on("Send heat bid")
            phone.fill("[name=price-0-1]", "18" if number == 3 else "14")
            send()
            shots["heat", number] = view(phone, ".unit")
            go_on("Send power offer")
            shots["power", number] = view(phone)
            send()
            go_on("So you score")
            shots["results", number], shots["teacher", number] = view(phone), view(teacher)
        side_by_side("game", shots["teacher", 2], shots["heat", 2])
        side_by_side("game-phones", shots["heat", 3], shots["power", 3], shots["results", 2])
