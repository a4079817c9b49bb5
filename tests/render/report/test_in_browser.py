"""The report in a real Chromium, opened from a local file."""

import re
import shutil

import pytest

import rgraph

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if path is None:
        pytest.skip("there is no chromium on PATH")
    with api.sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield started
        started.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report. Any error in its script, or any request, fails the test."""
    path, trouble, pages = tmp_path / "report.html", [], []

    def open_(report, **options):
        report.save(path)
        page = browser.new_page(viewport={"width": 1400, "height": 900}, offline=True, **options)
        pages.append(page)
        page.on("pageerror", trouble.append)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("request", lambda sent: sent.url == path.as_uri() or trouble.append(sent.url))
        page.goto(path.as_uri())
        return page

    yield open_
    for page in pages:
        page.close()
    assert not trouble


@pytest.fixture(scope="module")
def bop_report(bop):
    return rgraph.report(bop)


@pytest.fixture(scope="module")
def long_report():
    """Event n has the probability n / 1e6. The tree is too large to be drawn whole."""
    events = range(1, 1601)
    text = "".join(f'event E{n} "</script>{n}" {{ probability = {n}e-6 }}\n' for n in events)
    return rgraph.report(rgraph.loads(text + "gate top = " + " or ".join(f"E{n}" for n in events)))


def names(page, selector):
    return set(page.eval_on_selector_all(selector, "all => all.map(node => node.dataset.name)"))


def column(table, index):
    return table.locator(f"tbody td:nth-child({index})").all_text_contents()


def in_view(page, selector):
    frame = page.locator(".canvas").first.bounding_box()
    boxes = [node.bounding_box() for node in page.locator(selector).all()]
    return bool(boxes) and all(
        frame[at] <= box[at] and box[at] + box[size] <= frame[at] + frame[size]
        for box in boxes
        for at, size in (("x", "width"), ("y", "height"))
    )


def test_zoom_and_pan(show, bop_report):
    page = show(bop_report)
    picture, canvas = page.locator(".canvas svg"), page.locator(".canvas")
    fitted = picture.bounding_box()["width"]
    assert fitted == pytest.approx(canvas.bounding_box()["width"], abs=20)
    page.get_by_title("Zoom in").click(click_count=2)
    page.get_by_title("Zoom out").click()
    assert picture.bounding_box()["width"] == pytest.approx(1.4 * fitted, abs=1)
    canvas.hover()
    page.keyboard.down("Control")
    page.mouse.wheel(0, -200)
    page.keyboard.up("Control")
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    before = picture.bounding_box()
    assert before["width"] > 1.5 * fitted
    frame = canvas.bounding_box()
    x, y = frame["x"] + frame["width"] / 2, frame["y"] + frame["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 60, y, steps=3)
    page.mouse.up()
    assert picture.bounding_box()["x"] == pytest.approx(before["x"] - 60, abs=2)
    page.get_by_title("Fit the width").click()
    assert picture.bounding_box()["width"] == pytest.approx(fitted)


def test_search_finds_names_and_labels(show, bop_report):
    page = show(bop_report)
    box = page.get_by_placeholder("Find in the diagram")
    box.fill("Manifold Regulator")
    assert names(page, ".match") == {"MRBP", "MRYP"}
    assert (names(page, ".current"), in_view(page, ".current")) == ({"MRBP"}, True)
    box.press("Enter")
    assert (names(page, ".current"), in_view(page, ".current")) == ({"MRYP"}, True)
    box.fill("plcby")
    assert names(page, ".match") == {"PLCBY"}
    box.fill("(nothing")
    assert not names(page, ".match")
    assert page.locator(".found").inner_text() == "No match in this picture"


def test_a_cut_set_lights_up_even_after_sorting(show, bop_report):
    page = show(bop_report)
    table = page.locator(".cut-sets")
    table.locator("tbody tr").first.click()
    assert names(page, ".lit") == {"FCEEH"}
    table.get_by_role("button", name="Order").click(click_count=2)
    row = table.locator("tbody tr").first
    row.press("Enter")
    events = set(row.locator("td").last.inner_text().split())
    assert (len(events), names(page, ".lit"), in_view(page, ".lit")) == (4, events, True)
    opacity = "node => getComputedStyle(node).opacity"
    assert page.locator("[data-name=FCEEH]").evaluate(opacity) == "0.35"
    row.click()
    assert (names(page, ".lit"), page.locator("[data-name=FCEEH]").evaluate(opacity)) == (
        set(),
        "1",
    )


def test_each_table_lights_its_own_block_diagram(show):
    page = show(rgraph.report(rgraph.loads("""
        event A, B, C { probability = 0.1 }
        rbd one = parallel(A, B)
        rbd two { in -> A -> out, in -> C -> out }
    """)))  # fmt: skip
    page.locator("#subject-2 .cut-sets tbody tr").click()
    page.locator("#subject-1 .importance tbody tr").last.click()
    assert (names(page, "#subject-1 .lit"), names(page, "#subject-2 .lit")) == ({"B"}, {"A", "C"})


def test_figures_sort_by_value_and_classes_by_rank(show):
    page = show(rgraph.report(rgraph.loads("""
        event A { probability = 0.5, info = { severity: "catastrophic" } }
        event B { probability = 9e-4, info = { severity: "minor" } }
        event C { probability = 2e-11, info = { severity: "critical" } }
        event D { probability = 0.03 }
        gate top = D and (A and C or B)
    """)))  # fmt: skip
    table = page.locator(".importance")
    written = column(table, 1)
    for expected in (list("CBDA"), list("ADBC"), written):
        table.get_by_role("button", name="Probability").click()
        assert column(table, 1) == expected
    table.get_by_role("button", name="RRW").click()
    assert column(table, 8)[-2:] == ["9.000e7", "inf"]
    page.locator(".worksheet").get_by_role("button", name="Severity").click()
    assert column(page.locator(".worksheet"), 1) == list("BCAD")


def test_long_tables_sort_and_filter_all_their_rows(show, long_report):
    page = show(long_report)
    table = page.locator(".importance")
    assert column(table, 1) == [f"E{n}" for n in range(1600, 1350, -1)]
    table.get_by_role("button", name="Event").click()
    assert column(table, 1) == [f"E{n}" for n in range(1, 251)]
    table.get_by_role("button", name="Show more").click()
    assert table.locator(".shown").inner_text() == "The first 1,250 of 1,600 rows are shown."
    table.get_by_placeholder("Filter").fill("</script>777")
    assert (column(table, 1), column(table, 9)) == (["E777"], ["</script>777"])
    assert table.locator(".shown").inner_text() == "1 of 1,600 rows match “</script>777”."
    table.locator("tbody tr").click()
    assert page.locator(".lit-status").inner_text() == "Not in this picture: E777."


def test_users_text_stays_text(show):
    text = "</title></script><b id=x>'&amp;<!--"
    model = rgraph.loads(f"""# {text}
        title "{text}"
        event `{text}"` "{text}" {{
            rate = 1e-6 /h, test = 1 y, info = {{ effect: "{text}", severity: "{text}" }}
        }}
        gate `{text}` "{text}" = `{text}"`
    """)
    page = show(rgraph.report(model, severities=["none", text]))
    assert (page.title(), page.locator("h1").inner_text()) == (text, text)
    assert page.locator("#x").count() == 0
    assert text in page.locator(".worksheet td").all_text_contents()
    page.locator(".cut-sets tbody tr").click()
    assert names(page, ".lit") == {f'{text}"'}


def test_it_prints_whole_however_it_was_left(show, bop_report):
    page = show(bop_report)
    page.get_by_title("Zoom in").click(click_count=3)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 703, "height": 1000})  # A4 less its margins
    assert not page.locator("nav, .tools").filter(visible=True).count()
    clipped = """all => all.filter(node => node.scrollHeight > node.clientHeight + 1
        || node.getBoundingClientRect().left + node.scrollWidth > 704).length"""
    assert page.eval_on_selector_all(".canvas, section:not(#fmeca) .scroll", clipped) == 0
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True))
    assert {int(width) > int(height) for width, height in sizes} == {False, True}


def test_a_tall_diagram_prints_in_slices_that_cut_no_box(show, bop_report):
    page = show(bop_report)
    picture = page.locator(".canvas svg")
    whole, height = picture.bounding_box(), float(picture.get_attribute("height"))
    boxes = picture.locator("[data-name]").evaluate_all(
        "all => all.map(node => node.getBoundingClientRect()).map(box => [box.top, box.bottom])"
    )
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    slices = [part.get_attribute("viewBox").split() for part in page.locator(".slices svg").all()]
    assert (len(slices), sum(float(part[3]) for part in slices)) == (3, height)
    cuts = [whole["y"] + float(part[1]) * whole["height"] / height for part in slices]
    assert not any(top < cut < bottom for top, bottom in boxes for cut in cuts)
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert not page.locator(".slices").count()


def test_it_reads_without_scripts(show, long_report):
    page = show(long_report, java_script_enabled=False)
    assert page.locator(".canvas svg").is_visible()
    assert page.locator(".cut-sets .shown").inner_text() == "The first 250 of 1,000 rows are shown."
