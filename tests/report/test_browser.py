import shutil

import pytest

from tests.support import EXAMPLE, QUICK, require, run_study

pytestmark = pytest.mark.slow


def test_the_page_sorts_opens_and_stays_offline_at_both_widths(tmp_path):
    require("chromium")
    from playwright.sync_api import sync_playwright

    run_study(tmp_path, EXAMPLE | {"evaluation": QUICK["evaluation"]})
    alone = shutil.copy(tmp_path / "results/report.html", tmp_path / "alone.html")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        for width in (1280, 375):
            page, complaints, requests = (
                browser.new_page(viewport={"width": width, "height": 800}),
                [],
                [],
            )
            page.on("console", lambda message, found=complaints: found.append(message.text))
            page.on("pageerror", lambda error, found=complaints: found.append(str(error)))
            page.on("request", lambda request, found=requests: found.append(request.url))
            page.goto(alone.as_uri())
            assert "predicts best" in page.inner_text(".answer")

            for descending in (False, True):
                page.click("#table4 thead th:nth-child(5)")
                errors = [
                    float(cell)
                    for cell in page.locator("#table4 td:nth-child(5)").all_inner_texts()
                ]
                assert len(errors) == 4 and errors == sorted(errors, reverse=descending)
            assert page.locator("#table4 strong").count() == 4

            assert not page.is_visible("#tf-SIM3 article")
            page.click("#table4 a:text('SIM3')")
            assert "nonlinear" in page.inner_text("#tf-SIM3 article:has-text('GAMMA')")
            images = page.locator("#tf-SIM3 img")
            assert images.count() >= 7 and all(
                images.evaluate_all("all => all.map(i => i.naturalWidth)")
            )
            assert "nothing beats the mean" in page.inner_text("#tf-SIM4 summary")
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert not complaints
            assert {url.partition("#")[0] for url in requests if not url.startswith("data:")} == {
                alone.as_uri()
            }
