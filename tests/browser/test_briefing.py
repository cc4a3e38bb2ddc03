"""From the briefing to the map, to an earlier week, and to a kept PDF."""

from playwright.sync_api import expect


def test_a_week_s_briefing_is_read_followed_and_issued(visitor, site):
    briefing = f"/datasets/{site.add_city(210)}/briefing"
    page = visitor.open(briefing)
    flare_up = page.get_by_role("link", name="Burglary series around")
    expect(flare_up).to_be_visible()
    visitor.choose("Of type", "Robbery")
    expect(page.get_by_role("group", name="Robbery by beat")).to_be_visible()
    assert visitor.serious_violations() == []

    flare_up.click()
    page.wait_for_url("**/map?*circle=*")
    visitor.settle()

    visitor.open(briefing)
    visitor.field("As of").locator("input").click()
    page.locator(".dash-datepicker-content").get_by_text("15", exact=True).click()
    expect(page.get_by_role("heading", name="7 and 28 days to Sunday 15 June 2025")).to_be_visible()
    visitor.click("Issue")
    past = page.get_by_role("group", name="Past briefings")
    expect(past).to_contain_text("All incidents, as of 15 June 2025")
    with page.expect_download() as download:
        past.get_by_role("link", name="PDF").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
