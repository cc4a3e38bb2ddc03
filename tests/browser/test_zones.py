"""An analyst makes zones in three ways, and asks whether an operation in them worked."""

import json

from playwright.sync_api import expect

from icpp_app.catalogue.simulated_city import CENTRE_LONLAT


def test_zones_from_a_street_a_file_and_a_drawing_lead_to_a_verdict(site, visitor):
    page = visitor.open(f"/datasets/{site.add_city(200)}/zones")
    zones = page.get_by_role("group", name="Zones", exact=True).last
    for label, text in (("Street", "lantern"), ("From", "harrow"), ("To", "kiln")):
        visitor.type(label, text)
    visitor.click("Add the street")
    expect(zones).to_contain_text("Lantern St, Harrow Ave to Kiln Ave")

    sites = ("sites.geojson", json.dumps({"type": "Point", "coordinates": CENTRE_LONLAT}))
    visitor.upload("Choose a file", sites)
    expect(page.get_by_text("Give it a buffer")).to_be_visible()
    visitor.type("Buffer in metres", "300")
    visitor.upload("Choose a file", sites)
    expect(zones).to_contain_text("sites 1")

    visitor.settle().get_by_role("button", name="Draw").click()
    box = page.locator(".graph").bounding_box()
    x, y = box["x"] + box["width"] / 2 - 100, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    for east, south in ((50, 0), (50, 50), (0, 50), (0, 2)):
        page.mouse.move(x + east, y + south, steps=4)
    page.mouse.up()
    visitor.type("Name", "West <end>")
    visitor.click("Save the zone")
    visitor.click("Watch West <end>")
    expect(zones.get_by_role("row").filter(has_text="West <end>")).to_contain_text("Watched")

    page.once("dialog", lambda question: question.accept())
    visitor.click("Delete sites 1")
    expect(zones).not_to_contain_text("sites 1")

    zones.get_by_role("row").filter(has_text="Lantern").get_by_role("link", name="Did it work?").click()
    for label, text in (("Name", "Lighting"), ("First day", "2025-04-21"), ("Last day", "2025-06-15")):
        visitor.type(label, text)
    visitor.click("Save and evaluate")
    expect(page.locator(".lead")).to_contain_text("were expected without it")
    assert visitor.serious_violations() == []
