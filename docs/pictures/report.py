"""The report of the README's first job, in a browser. It needs playwright and chromium."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright
from saving import save

import heatbid
from experiments.report.page import write_report

WIDE, TALL = 860, 900

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    report = write_report(heatbid.compare("rts24", out=folder), Path(folder))
    page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
    page.set_viewport_size({"width": WIDE, "height": TALL})
    page.goto(report.as_uri())
    views = [page.screenshot()]
    page.evaluate("document.querySelector('#week h2').scrollIntoView()")
    views.append(page.screenshot())

sheet, png = Image.new("RGB", (2 * WIDE + 24, TALL + 2), "white"), io.BytesIO()
for place, view in enumerate(views):
    sheet.paste(ImageOps.expand(Image.open(io.BytesIO(view)), 1, "#BBBBBB"), (place * (WIDE + 22), 0))
sheet.save(png, "png")
save("report", png.getvalue())
