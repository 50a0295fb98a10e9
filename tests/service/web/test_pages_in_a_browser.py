import io
import zipfile

from playwright.sync_api import expect

from service.jobs.worker import work
from service.runtime.tokens import create_token
from tests.service.web.driving import choose, fit, press
from tests.support import step_log
from tests.test_docs import ROOT

MARKUP = "<img src=x onerror=alert(1)></script>"


def test_signed_in_with_markup_everywhere(page, site):
    token = create_token(site.workspace, MARKUP, can_write=True)
    page.goto("/")
    page.get_by_label("Token").fill(token)
    page.get_by_label("Token").press("Enter")
    choose(page, step_log().replace(b"PV,", f"PV {MARKUP},".encode()), f"{MARKUP}.csv")
    expect(page.locator(".trend .legendtext").first).to_contain_text(MARKUP)
    page.get_by_text("Pick the columns by eye").click()
    expect(page.locator(".columns")).to_contain_text(MARKUP)
    fit(page)
    page.get_by_label("Loop tag").fill(MARKUP)
    page.get_by_label("Why").fill(MARKUP)
    press(page, "Record as applied")
    expect(page.get_by_role("row").filter(has_text="from analysis 1")).to_contain_text(MARKUP)
    for route in ("/loops", "/comparison?analysis=1", "/fleet", "/analyses/1", "/analyses/1/report"):
        page.goto(route)
        expect(page.locator("main")).to_contain_text(MARKUP)
        expect(page.locator("img")).to_have_count(0)


def test_the_example_is_tuned_and_routine_data_assessed(page):
    page.goto("/")
    press(page, "Try a simulated example")
    expect(page.locator(".trend")).to_contain_text("08:05")
    choose(page, (ROOT / "docs/examples/routine.csv").read_bytes())
    fit(page)
    expect(page.locator("#advice")).to_contain_text("No settings are recommended")
    press(page, "Assess it instead")
    expect(page.locator("#assessment h2").first).to_contain_text("stiction")


def test_routine_data_is_assessed_and_then_filed_with_its_pictures(page, site):
    page.goto("/assess")
    choose(page, (ROOT / "docs/examples/routine.csv").read_bytes())
    press(page, "Assess")
    expect(page.locator("#assessment")).to_contain_text("PV against OP")
    page.get_by_label("Loop tag").fill("FIC-7")
    with page.expect_response(lambda answer: answer.status == 202):
        press(page, "Save")
    work(site.workspace)
    page.get_by_role("link", name="See the evidence").click()
    expect(page.locator("#assessment h2").first).to_contain_text("stiction")
    expect(page.locator(".trend .scatterlayer").first).to_be_visible()


def test_a_batch_is_followed_to_its_end(page, site):
    with zipfile.ZipFile(zipped := io.BytesIO(), "w") as archive:
        archive.writestr("FIC-1.csv", step_log())
        archive.writestr("FIC-2.csv", "a,b\n1,2\n3,4\n")
    page.goto("/jobs")
    page.get_by_label("Zip").set_input_files(
        {"name": "a.zip", "mimeType": "application/zip", "buffer": zipped.getvalue()}
    )
    press(page, "Tune the batch")
    expect(page.locator("#jobs")).to_contain_text("queued")
    work(site.workspace)
    expect(page.locator("#jobs")).to_contain_text("2 in all, 1 failed")
    expect(page.locator("#jobs")).not_to_contain_text("--")


def test_the_demo_fills_every_page_within_a_laptop_and_a_phone(page, processes):
    url = processes.serve("demo")
    expected = {
        "/loops": "Simulated reflux drum",
        "/loops/TIC-101": "Since the first test",
        "/loops/PIC-103": "lost their margin",
        "/loops/FIC-302": "Found test",
        "/follow?loop=FIC-303": "Newest reading",
        "/verify": "From the historian",
        "/loops/FIC-102/edit": "Historian",
        "/analyses/4": "Ku from the cycle",
        "/comparison?loop=TIC-101&loop=FIC-102": "Each model after a step",
        "/fleet": "Loops that cycle together",
        "/fleet/group?loop=FIC-302&loop=TIC-101": "FIC-302",
        "/assessments/1": "PV against OP",
        "/design?numerator=2&denominator=50,15,1&dead_time=1&mode=PID": "Recommended PID",
        "/structures/cascade?inner_loop=FIC-102&outer_loop=TIC-101": "The inner loop is",
        "/help/tutorial.md": "Read the reaction curve",
        "/help/api-reference": "POST /api/v1/tune",
    }
    for route, text in expected.items():
        page.set_viewport_size({"width": 390, "height": 800})
        page.goto(url + route)
        expect(page.locator("main")).to_contain_text(text)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, route
        page.set_viewport_size({"width": 1280, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 1280, route


def test_a_pushed_signal_is_found_and_given_to_a_loop(page, site):
    line = 'opcua,id=<b> FIC101_PV=41.7,FIC101_OP=55,Quality="OK (0x0)" 1'
    site.client.post("/api/v2/write", data=line)
    page.goto("/new-loop")
    page.get_by_label("Tag", exact=True).fill("FIC-101")
    page.get_by_label("Find a tag").fill("fic101")
    page.keyboard.press("Enter")
    for role in ("PV", "OP"):
        press(page, f"Use opcua.FIC101_{role},id=<b> as {role}")
    press(page, "Save")
    expect(page.get_by_role("heading", level=1)).to_contain_text("FIC-101")
    site.client.post("/api/v2/write", data=line)
    assert site.client.get("/api/v1/loops/FIC-101/trend").json["op"] == [55]
