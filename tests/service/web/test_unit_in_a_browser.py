"""A unit from its form to its change sheet, on simulated data."""

import pandas as pd
from playwright.sync_api import expect

from service.jobs.dispatch import Dispatcher
from tests.service.web.driving import press
from tests.simulated_units import COUPLED, logged


def test_a_unit_is_tried_and_then_stored_and_applied(page, site):
    log = pd.DataFrame(logged(COUPLED)).to_csv(index=False).encode()
    page.goto("/units/new")
    page.get_by_label("Logs").set_input_files({"name": "unit.csv", "mimeType": "text/csv", "buffer": log})
    rows = [page.get_by_role("group", name=f"Loop {k}") for k in (1, 2)]
    for k, row in enumerate(rows, 1):
        row.get_by_label("PV column").fill(f"pv{k}")
        row.get_by_label("OP column").fill(f"op{k}")
        row.get_by_label("Present settings").fill("0.4, 50")
    press(page, "Tune the unit")
    expect(page.get_by_role("heading", name="Present against proposed")).to_be_visible()
    expect(page.locator(".matrix .js-plotly-plot")).to_have_count(8)

    rows[0].get_by_label("Tag").fill("A")
    press(page, "Tune the unit")
    expect(page.get_by_role("alert")).to_have_text("Give every loop's tag.")
    rows[1].get_by_label("Tag").fill("B")
    with Dispatcher(site.workspace):
        press(page, "Tune the unit")
        page.wait_for_url("**/units/1")
    press(page, "Record all as applied")
    expect(page.locator(".badge.applied")).to_have_count(2)
    page.get_by_role("link", name="Change sheet").click()
    expect(page.get_by_role("heading", name="Change sheet: A, B")).to_be_visible()
