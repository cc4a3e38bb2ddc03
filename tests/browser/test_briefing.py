"""From the briefing to a series, to an earlier week, and to a kept PDF."""

from playwright.sync_api import expect

from tests.pdfs import pdf_pages


def test_a_week_s_briefing_is_read_followed_commented_on_and_kept(visitor, site):
    briefing = f"/datasets/{site.add_city(210)}/briefing"
    page = visitor.open(briefing)
    flare_up = page.get_by_role("link", name="Burglary series ")
    expect(flare_up).to_be_visible()
    visitor.choose("Of type", "Robbery")
    expect(page.get_by_role("group", name="Robbery by beat")).to_be_visible()
    assert visitor.serious_violations() == []

    flare_up.click()
    page.wait_for_url("**/series?*series=*")
    visitor.settle()

    visitor.open(briefing)
    visitor.field("As of").locator("input").click()
    page.locator(".dash-datepicker-content").get_by_text("15", exact=True).click()
    expect(page.get_by_role("heading", name="7 and 28 days to Sunday 15 June 2025")).to_be_visible()
    page.get_by_text("Add a comment, or choose miles and feet").click()
    visitor.field("Comment").locator("textarea").click()
    page.keyboard.type("Two arrests on Friday.")
    visitor.click("Save the comment")
    expect(page.locator(".briefing-lines")).to_contain_text("Two arrests on Friday.")
    visitor.click("Keep a copy")
    past = page.get_by_role("group", name="Past briefings")
    expect(past).to_contain_text("All incidents, as of 15 June 2025")
    with page.expect_download() as download:
        past.get_by_role("link", name="PDF").click()
    assert "Two arrests on Friday." in pdf_pages(download.value.path().read_bytes())[0]

    # On a slow line the page is used before its charts are drawn, and must not jump when they are.
    page.route("**/async-graph*", lambda route: None)
    page.reload()
    pin_map = page.locator(".figure").first
    height = pin_map.bounding_box()["height"]
    assert not pin_map.locator(".main-svg").count()
    page.unroute("**/async-graph*")
    visitor.settle()
    assert pin_map.bounding_box()["height"] == height
