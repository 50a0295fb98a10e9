import re

import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx

import tuning
from tests.service.web.driving import choose, drag, fit, press, proposed, settle, wait_until
from tests.support import as_csv, brute_force_ms, real_log, respond, step_log, upload


def get(site, route):
    return site.client.get(f"/api/v1{route}").json


@pytest.mark.parametrize("source", ["simulated", "reflow-oven-step.log"])
def test_from_a_log_to_recorded_vendor_settings(page, site, source):
    page.goto("/")
    choose(page, step_log() if source == "simulated" else real_log(source).read_bytes())
    fit(page)
    page.locator("[name=preset]").select_option("deltav_standard")
    expect(page.locator("#advice > .error")).to_contain_text("Give “PV span” and “OP span”")
    expect(page.get_by_label("PV span")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("PV span").fill("300")
    page.get_by_label("OP span").fill("100")
    page.get_by_label("Present GAIN").fill("1.1")
    page.get_by_label("Present RESET").fill("90")
    gain = proposed(page, "GAIN")
    for part in ("#headline", ".settings", "[data-part=foremost]"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    page.locator("#advice").evaluate("card => card.scrollIntoView()")
    for part in ("[name=max_ms]", ".settings", "#load-step"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    assert get(site, "/loops")["items"] == []

    press(page, "Record as applied")
    expect(page.locator("#record .error")).to_contain_text("Give the loop's tag")
    for label, text in (("Loop tag", "TIC-7"), ("Who", "day shift"), ("Why", "First tuning")):
        page.get_by_label(label).fill(text)
    press(page, "Record as applied")
    expect(page.get_by_role("row").filter(has_text="from analysis 1")).to_contain_text(f"GAIN = {gain:g}")
    loop = get(site, "/loops/TIC-7")
    assert (loop["preset"], loop["pv_high"] - loop["pv_low"]) == ("deltav_standard", 300)
    assert loop["controller"]["kc"] == approx(gain * 100 / 300)

    page.goto("/analyses/1/report")
    expect(page.get_by_role("row", name="GAIN %")).to_contain_text(
        re.compile(rf"1\.1\b.*{gain:g}", re.DOTALL)
    )
    assert page.pdf(format="Letter").count(b"/Type /Page\n") == 2


def test_the_controls_redraw_and_store_nothing(page, site):
    advised = upload(site.client, "/loops/A/tests", step_log()).json["recommended"]["kc"]
    page.goto("/analyses/1")
    slider = page.get_by_label("Slower to faster")
    slider.press("ArrowLeft")
    assert 0.95 * advised < proposed(page, "Kc") < advised
    slider.press("ArrowRight")
    assert proposed(page, "Kc") == approx(advised)

    page.get_by_role("button", name="Use this rule: SIMC").click()
    page.get_by_label("λ").fill("12")
    assert proposed(page, "Kc") == approx(15 / (2 * (12 + 3)), rel=0.03)
    page.get_by_role("radio", name="PID").check()
    page.get_by_label("Draw Cohen-Coon").check()
    expect(page.locator("#load-step .legendtext")).to_have_text(["Cohen-Coon", "SIMC"])
    page.get_by_text("Bode, Nyquist and root locus").click()
    expect(page.locator("#locus .point").first).to_be_attached()
    shown = proposed(page, "Td")
    assert len(get(site, "/loops/A/history")["items"]) == 1

    press(page, "Save")
    page.wait_for_url("**/analyses/2")
    assert get(site, "/analyses/2")["recommended"]["td"] == approx(shown)


def test_a_redraw_in_the_midst_of_a_click_does_not_lose_it(page, site):
    upload(site.client, "/loops/A/tests", step_log(), rules="cohen_coon")
    page.goto("/analyses/1")
    page.get_by_label("Draw Cohen-Coon").hover()
    page.mouse.down()
    with page.expect_request_finished(lambda request: request.url.endswith("/trial")):
        page.get_by_role("radio", name="PID").evaluate("radio => radio.click()")
    page.wait_for_timeout(200)  # time for the redraw that must not come yet
    page.mouse.up()
    expect(page.locator("#load-step .legendtext").first).to_have_text("Cohen-Coon")


def test_a_late_answer_leaves_what_is_being_typed(page):
    held = []
    page.goto("/")
    page.route("**/reading", lambda route: held.append(route))
    with page.expect_request("**/reading"):
        choose(page, step_log())
    page.get_by_label("Sample time").evaluate("input => input.value = '0.005'")
    held[0].continue_()
    expect(page.locator("#summary")).to_contain_text("240 rows")
    expect(page.get_by_label("Sample time")).to_have_value("0.005")


def test_ones_own_settings_are_judged_and_recorded_with_who_and_why(page, site):
    upload(site.client, "/loops/A/tests", step_log())
    page.goto("/analyses/1")
    gain, row = page.get_by_label("Proposed Kc"), page.locator("tr.proposed")
    record = page.get_by_role("button", name="Record as applied")
    gain.fill("50")
    expect(page.locator(".alarm")).to_contain_text("UNSTABLE")
    expect(record).to_be_disabled()
    gain.fill("0.5")
    ti = proposed(page, "Ti")
    expect(row).to_contain_text(f"{brute_force_ms([2], [15, 1], 3, 0.5, ti, None):.2f}")
    for invalid in ("", "0", "abc"):
        gain.fill(invalid)
        settle(page)
        expect(gain).to_have_attribute("aria-invalid", "true")
        expect(row).to_have_text("Proposed")
        expect(record).to_be_disabled()
    gain.fill("")
    gain.press_sequentially("0.625", delay=60)
    page.get_by_label("Who").fill("night shift")
    page.get_by_label("Why").fill("Gentler")
    settle(page)
    with page.expect_popup() as opened:
        press(page, "Report")
    expect(opened.value.get_by_role("row", name="Kc")).to_contain_text("0.625")
    record.click()
    page.wait_for_url("**/loops/A")
    entry = get(site, "/loops/A/history")["items"][0]
    assert (entry["kc"], entry["who"], entry["note"]) == (0.625, "night shift", "Gentler")


def test_options_go_with_their_file_and_back_keeps_a_paste(page):
    page.goto("/")
    choose(page, step_log().replace(b"time_s", b"Index"))
    expect(page.locator("#upload .error")).to_contain_text("no time column")
    expect(page.locator(".columns fieldset")).to_have_count(3)
    page.get_by_label("Sample time").fill("0.005")
    page.get_by_label("Sample time").press("Tab")
    expect(page.locator("#summary")).to_contain_text("1.2 s")

    page.get_by_label("Or paste it").fill(step_log().decode())
    expect(page.get_by_label("Sample time")).to_have_value("")
    fit(page)
    assert proposed(page, "Ti") == approx(tuning.tune(step_log())["recommended"]["ti"])
    expect(page.get_by_label("Loop tag")).to_have_value("")
    page.go_back()
    page.reload()
    expect(page.get_by_label("Or paste it")).to_have_value(step_log().decode())
    expect(page.locator("#summary")).to_contain_text("240 rows")


def test_a_segment_is_left_out_and_the_model_nudged(page):
    time = np.arange(6000.0)
    op = 10.0 * (time >= 600) - 10.0 * (time >= 3600)
    pv = respond([2], [300, 1], 60, time, op) + 0.05 * np.random.default_rng(0).standard_normal(6000)
    pv[2400:2900] += 6 * np.sin(time[:500] / 20)
    page.goto("/")
    choose(page, as_csv(time_s=time, PV=50 + pv, OP=40 + op))
    drawn = "document.querySelector('.trend figure').data[0].x.filter(x => x > 10 && x < 20).length"
    expect(page.locator(".trend .scatterlayer .trace")).to_have_count(2)
    assert page.evaluate(drawn) < 400
    with page.expect_response("**/reading"):
        drag(page, "zoom", 0.05, 0.25)
    wait_until(page, f"{drawn} >= 400")
    assert page.evaluate(drawn) == 599  # every row between the tenth and the twentieth minute

    press(page, "Zoom out")
    wait_until(page, f"{drawn} < 400")  # else the drag would pick from the close view
    drag(page, "leave_out", 0.39, 0.49)
    fit(page)
    expect(page.locator(".key")).to_contain_text("left out")
    expect(page.locator("#data")).to_contain_text("R² 1.000")
    advised = proposed(page, "Kc")
    page.locator("[name=gain_factor]").fill("1.25")
    expect(page.locator("#nudge output")).to_contain_text(re.compile(r"Gain 2\.(49|5).*R² 0\.93"))
    assert proposed(page, "Kc") == approx(advised / 1.25, rel=0.01)
    expect(page.locator("#advice")).to_contain_text("adjusted by hand")
    drag(page, "keep", 0.02, 0.35)
    expect(page.locator("#data")).to_contain_text("outside the window")


def test_tests_are_withdrawn_overlaid_and_fitted_together(page, site):
    for seed, gain in enumerate((2, 2, 9)):
        upload(site.client, "/loops/A/tests", step_log(gain, seed=seed), rules="simc")
    page.goto("/analyses/3")
    page.get_by_label("Why").fill("Bypass was open")
    press(page, "Withdraw")
    expect(page.locator(".alarm")).to_contain_text("Bypass was open")
    assert get(site, "/loops/A")["standing"]["analysis_id"] == 2

    page.goto("/loops/A")
    for number in (1, 2):
        page.get_by_label(f"Compare analysis {number}").check()
    press(page, "Overlay the ticked tests")
    page.get_by_label("Tag or description").fill("a")
    press(page, "Filter")
    expect(page.locator("tbody tr")).to_have_count(2)
    expect(page.get_by_label("The tests").locator(".scatterlayer .trace")).to_have_count(2)

    page.goto("/loops/A")
    for number in (1, 2):
        page.get_by_label(f"Compare analysis {number}").check()
    press(page, "Fit them together")
    press(page, "Save")
    page.wait_for_url("**/analyses/4")
    joint = get(site, "/analyses/4")
    assert (len(joint["fit"]["stretches"]), joint["model"]["gain"]) == (2, approx(2, rel=0.01))
