"""From a first log to a verified loop, on simulated data."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from service.demo.simulation import simulated_csv, steps
from service.jobs.dispatch import Dispatcher
from tests.service.web.driving import choose, fit, press, proposed
from tests.simulated import PLANT, ROWS, bumps, controlled
from tests.support import pushed
from tuning.models import Controller


def verify(page, controller):
    log = simulated_csv(controlled(steps(ROWS, {0.1: 4, 0.4: -8, 0.7: 4}), PLANT, controller))
    page.wait_for_url("**/verify?loop=*")
    page.get_by_label("Log", exact=True).set_input_files(
        {"name": "after.csv", "mimeType": "text/csv", "buffer": log}
    )
    press(page, "Verify the file")


def test_from_an_upload_through_a_slip_to_a_verified_loop(page):
    stage = page.locator(".stages [aria-current]")
    page.goto("/")
    choose(page, simulated_csv(bumps(op=steps(ROWS, {0.1: 5}))))
    fit(page)
    headline = page.locator("#headline")
    expect(headline).to_be_in_viewport(ratio=1)
    expect(headline.locator(".legendtext")).to_have_text(["PV", "Fit", "Tangent", "Two points"])
    headline.get_by_role("button", name="Cohen-Coon").click()
    page.get_by_role("radio", name="PID").check()
    expect(headline.get_by_text("Td = 4·θ/(11 + 2·r) = 4 × ")).to_be_visible()
    page.get_by_role("radio", name="PI", exact=True).check()
    advised = Controller(proposed(page, "Kc"), proposed(page, "Ti"))
    page.get_by_label("Loop tag").fill("TIC-7")
    press(page, "Record as applied")
    expect(stage).to_have_text("Applied")

    page.get_by_role("link", name="Verify the settings").click()
    verify(page, replace(advised, ti=60 * advised.ti))
    expect(page.locator(".lead")).to_contain_text("Minutes and seconds seem to have been confused")
    expect(page.get_by_label("PV against the prediction").locator(".scatterlayer .trace")).to_have_count(4)
    page.get_by_role("link", name="Verify on another log").click()
    verify(page, advised)
    expect(page.locator(".lead")).to_contain_text("The loop does what was predicted")
    page.get_by_role("link", name="Back to the loop").click()
    expect(stage).to_have_text("Verified")

    page.get_by_role("link", name="Verification 2").click()
    expect(page.locator(".scatterlayer")).to_have_count(2)  # the page's script has run
    press(page, "Tune from this log")
    expect(page.locator("#data")).to_contain_text("Fitted to: this test; test 1, log.csv")
    expect(page.locator("#advice")).to_contain_text("Leave it as it is")
    page.get_by_role("link", name="TIC-7").click()
    expect(stage).to_have_text("Verified")


def test_a_running_test_is_followed_to_its_end_and_tuned(page, site):
    start, trend = datetime.now(UTC) - timedelta(seconds=ROWS), bumps()
    pushed(site.client, "A", trend.rows(0, 85), start)
    page.goto("/loops/A")
    page.get_by_role("main").get_by_role("link", name="Follow a test").click()
    expect(page.locator(".instruction")).to_have_text("Hold")
    pushed(site.client, "A", trend, start)
    expect(page.locator(".instruction")).to_have_text("Enough: you can stop")
    with Dispatcher(site.workspace):
        press(page, "Tune from this test")
        expect(page.locator("#headline")).to_contain_text("First-order fit")
