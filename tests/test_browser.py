"""The report in headless Chromium."""

import shutil

import pytest

import optgap

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_the_report_sorts_and_filters_without_an_error_or_a_request(tmp_path):
    from playwright.sync_api import sync_playwright

    names = ["<script>alert(1)</script>", "<img src=x>", "c10", "c9", "d", "e"]
    lines = [optgap.generate("line-sequencing", seed=i, name=name) for i, name in enumerate(names)]
    methods = {"<b>anneal": "anneal", "ihs": "ihs", "hs": "hs"}
    study = optgap.compare(lines, methods, out=tmp_path, evaluations=3000, progress=False)
    trouble, requests = [], []
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda cause: trouble.append(cause))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(study.report.as_uri())

        def column(number):
            return page.locator(
                f"#results tbody tr:visible td:nth-child({number})"
            ).all_inner_texts()

        for descending in (False, True):
            page.click("#results th:nth-child(4)")
            means = [float(text.replace(",", "")) for text in column(4)]
            assert (len(means), means) == (18, sorted(means, reverse=descending))
        page.click("#results th:nth-child(1)")
        assert column(1).index("c9") < column(1).index("c10")
        page.fill("#filter", "<script> <b>")
        assert (column(1), column(2)) == ([names[0]], ["<b>anneal"])
        assert "Friedman's test on 6 instances" in page.inner_text("body")
    assert (trouble, requests) == ([], [study.report.as_uri()])
