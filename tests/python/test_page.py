"""report.html in Chromium. With ONEAC_SCREENSHOTS=DIR, pictures of it are kept there."""

import csv
import json
import os
import shutil
from pathlib import Path

import pytest

if not (shutil.which("chromium") and shutil.which("chromedriver")):
    pytest.skip("there is no Chromium to show report.html in", allow_module_level=True)
webdriver = pytest.importorskip("selenium.webdriver")
Service = pytest.importorskip("selenium.webdriver.chrome.service").Service
By = pytest.importorskip("selenium.webdriver.common.by").By

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --disable-dev-shm-usage""".split()


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else []):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        driver.set_network_conditions(offline=True, latency=0, throughput=0)
        yield driver


@pytest.fixture(scope="module")
def page(street):
    street.run("""kitti-eval kitti --features tracked --method all --out all --seed 3 \\
          --estimates truth=kitti/poses/sample.txt
        kitti-eval kitti --protocol refined --out polished
        kitti-eval report all polished --out compared""")
    return street.folder / "compared/report.html"


def show(browser, file, width=1366):
    metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": width < 500}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get(file.as_uri())
    browser.execute_script("document.querySelectorAll('details').forEach(d => d.open = true)")


def of_each(browser, selector, expression):
    return browser.execute_script(
        f"return [...document.querySelectorAll(arguments[0])].map(e => {expression})", selector
    )


@pytest.mark.parametrize("width", [1366, 390])
def test_the_page_fits_and_its_switches_work(browser, page, width):
    show(browser, page, width)
    assert of_each(browser, "html", "e.scrollWidth")[0] <= width
    if width == 1366:
        assert not any(of_each(browser, ".wide", "e.scrollWidth > e.clientWidth"))
    letters_px = "12 * e.getBoundingClientRect().width / e.viewBox.baseVal.width"
    assert min(of_each(browser, ".charts svg", letters_px)) > 9.5
    for section in ("ranking", "tables", "curves", "worst"):
        if "ONEAC_SCREENSHOTS" in os.environ:
            browser.execute_script(f"document.getElementById('{section}').scrollIntoView()")
            browser.save_screenshot(f"{os.environ['ONEAC_SCREENSHOTS']}/{section}-{width}.png")
    box = browser.find_element(By.XPATH, "//label[contains(., '1ac-cs')]/input")
    own = "g." + box.get_attribute("id")
    is_drawn = "e.getBoundingClientRect().height > 0"
    drawn = sum(of_each(browser, ".charts g", is_drawn))
    curves = sum(of_each(browser, own, is_drawn))
    box.click()
    assert curves > 8 and not any(of_each(browser, own, is_drawn))
    assert sum(of_each(browser, ".charts g", is_drawn)) == drawn - curves
    box.click()
    assert sum(of_each(browser, ".charts g", is_drawn)) == drawn
    assert browser.get_log("browser") == []


def test_a_plot_starts_with_a_few_methods_and_names_its_points(browser, page):
    show(browser, page.parent.with_name("all") / "report.html")
    shown = of_each(browser, "label:has(:checked)", "e.innerText.trim().split(' ')[0]")
    assert sorted(shown) == ["1ac-cs", "1ac-vertical", "straight", "truth"]
    browser.execute_script("document.querySelectorAll('input').forEach(e => e.checked = true)")
    boxes = of_each(browser, ".charts svg:first-child g text", "e.getBoundingClientRect().toJSON()")
    assert len(boxes) == 12  # All but straight and the outside method, which have no time.
    for i, a in enumerate(boxes):
        for b in boxes[:i]:
            across = min(a["right"], b["right"]) - max(a["left"], b["left"])
            assert across < 1 or abs(a["top"] - b["top"]) > 0.8 * a["height"]


def test_a_request_would_show_in_the_console(browser, page):
    control = page.with_name("control.html")
    control.write_text(page.read_text().replace("</h1>", '</h1><img src="picture.png">'))
    show(browser, control)
    assert browser.get_log("browser")


def test_the_ranking_follows_the_tables_and_runs_share_axes(browser, page):
    show(browser, page)
    assert of_each(browser, "h3", "e.innerText.slice(0, 7)")[:2] == ["Table 1", "Table 2"]
    verdict = browser.find_element(By.CLASS_NAME, "verdict").text
    assert verdict.startswith("truth (outside, read by run all) has the lowest")
    tables = of_each(browser, "section:has(#ranking) tbody",
                     "[...e.rows].map(r => [r.cells[0].innerText, +r.cells[1].innerText])")
    for ranked, has_vertical in zip(tables, (False, True)):
        assert {"simulated vertical" in name for name, _ in ranked} == {has_vertical}
        assert ranked == sorted(ranked, key=lambda row: row[1])
    assert [name for name, _ in tables[0]].count("straight") == 1
    assert "run polished: 1ac-cs" in dict(tables[2])
    axes = {}
    texts = "[...e.querySelectorAll('text')].map(t => [t.textContent, t.getAttribute('x')])"
    for labels in of_each(browser, ".charts svg", texts):
        if labels[-1][0].startswith("pairs with"):
            axes.setdefault(labels[-2][0], []).append(labels[:-3])
    assert len(axes) == 4 and all(first == second for first, second in axes.values())


def test_a_worst_pairs_command_gives_its_errors_again(browser, page, street, tmp_path):
    show(browser, page.parent.with_name("all") / "report.html")
    rows = {(row["method"], row["frame"]): row
            for row in csv.DictReader(Path(street.folder, "all/pairs.csv").open())}
    commands = of_each(browser, ".command", "e.innerText")
    assert len(commands) == 3 * 14
    for command in commands[::3]:
        shown = json.loads(street.run(command + " --json", cwd=tmp_path))
        row = rows[shown["method"], command.split()[3]]
        assert shown["rotation_error_deg"] == float(row["rotation_deg"]), command
        assert shown["translation_error_deg"] == float(row["translation_deg"]), command
