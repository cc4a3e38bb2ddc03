"""An analyst's everyday tasks, each from the first screen of a dataset, with every click counted."""

import re
from dataclasses import dataclass

from PIL import Image
from playwright.sync_api import expect

_COUNT_CLICKS = """() => {
    window.clicks = 0;
    window.countsClicks ??= !document.addEventListener("pointerdown", (event) => { clicks += event.isTrusted; }, true);
}"""


@dataclass
class City:
    """A dataset, and what the tasks choose in it."""

    dataset_id: str
    burglary: str
    robbery: str
    theft: str
    district: str
    case_number: str
    new_week: object


def clicks_for(task, visitor, city):
    """Do a task from the first screen, and return how many clicks it took."""
    visitor.open(f"/datasets/{city.dataset_id}/overview")
    visitor.wait_for_jobs()
    visitor.page.evaluate(_COUNT_CLICKS)
    task(visitor, city)
    expect(visitor.page.locator(".state-failed")).to_have_count(0)
    return visitor.page.evaluate("clicks")


def go_to(visitor, place):
    visitor.page.get_by_role("navigation", name="Places").get_by_role("link", name=place).click()
    visitor.wait_for_jobs()


def pick_from_open_list(visitor, value):
    """Options of the selection bar end in their counts. A group is indented, and an area has its word."""
    label = re.compile(rf"^(\s|District |Beat )?{re.escape(value)}( \(.*)?$")
    visitor.page.locator(".dash-dropdown-content").get_by_text(label).click()
    visitor.settle()


def select(visitor, field, value):
    visitor.wait_for_jobs()
    visitor.field(field).locator("button.dash-dropdown").click()
    pick_from_open_list(visitor, value)


def close_list(visitor):
    visitor.page.keyboard.press("Escape")
    visitor.wait_for_jobs()


def burglary_in_my_district(visitor, city):
    select(visitor, "Types", city.burglary)
    close_list(visitor)
    visitor.page.locator(".selection-row button.dash-dropdown").nth(1).click()
    pick_from_open_list(visitor, city.district)
    close_list(visitor)
    subject = visitor.page.locator("h1 .page-subject")
    expect(subject).to_contain_text(city.burglary)
    expect(subject).to_contain_text(city.district)


def robbery_against_theft(visitor, city):
    visitor.click("Compare", "link")
    for field, value in (("Types", city.robbery), ("Against: Types", city.theft)):
        select(visitor, field, value)
        close_list(visitor)
    expect(visitor.page.locator(".lead")).to_contain_text(re.compile(f"{city.robbery}.* against .*{city.theft}"))
    expect(visitor.page.get_by_role("heading", name="Where they differ")).to_be_visible()


def what_changed(visitor, city):
    go_to(visitor, "Briefing")
    expect(visitor.page.get_by_role("columnheader", name="28 days").first).to_be_visible()


def where_on_friday_night(visitor, city):
    go_to(visitor, "Outlook")
    for field, option in (("When", "^Friday"), ("Shift", "^Night")):
        visitor.field(field).locator("button.dash-dropdown").click()
        visitor.page.locator(".dash-dropdown-content").get_by_text(re.compile(option)).first.click()
        visitor.wait_for_jobs()
    expect(visitor.page.locator("#outlook-headline")).to_contain_text(re.compile("Friday.*23:00"))
    expect(visitor.page.locator("#outlook-list tbody a").first).to_contain_text(re.compile(r"block of| and "))


def which_addresses_repeat(visitor, city):
    go_to(visitor, "Map")
    visitor.click("Repeat addresses", "link")
    expect(visitor.page.get_by_text(re.compile(r"The busiest .* hold")).first).to_be_visible()


def hot_spot_to_case_numbers(visitor, city):
    go_to(visitor, "Map")
    visitor.page.get_by_role("group", name="The hottest spots").get_by_role("link").first.click()
    visitor.settle()
    expect(visitor.page.locator("#map-records").get_by_text(re.compile(city.case_number)).first).to_be_visible()


def a_map_for_a_slide(visitor, city):
    go_to(visitor, "Map")
    visitor.page.locator("#map-figure").hover()
    with visitor.page.expect_download() as download:
        visitor.page.get_by_role("button", name="Save as PNG").first.click()
    width, height = Image.open(download.value.path()).size
    assert width * 9 == height * 16


def fit_and_explore(visitor, city):
    page = visitor.page
    go_to(visitor, "Patterns")
    visitor.choose("Number of components", "3")
    visitor.type("Your own smoothing", "1e-7")
    visitor.choose("Kind of detail", "Smooth (spline)")
    visitor.click("Start the fit")
    expect(page.get_by_text("described by 3 components")).to_be_visible(timeout=280_000)
    visitor.settle()
    for panel in ("Hours", "Each day, and the trend"):
        expect(page.locator(".annotation-text").filter(has_text=panel)).to_have_count(3)
    visitor.click("Day by day", "link")
    expect(page.locator("#daily-figure .main-svg").first).to_be_visible()


def add_this_weeks_rows(visitor, city):
    visitor.upload("Add rows", city.new_week)
    expect(visitor.page.locator(".stat").first).to_contain_text(re.compile(r"[1-9][\d,]*added"), timeout=280_000)


CLICKS = {
    burglary_in_my_district: 4,
    robbery_against_theft: 5,
    what_changed: 1,
    where_on_friday_night: 5,
    which_addresses_repeat: 2,
    hot_spot_to_case_numbers: 2,
    a_map_for_a_slide: 2,
    fit_and_explore: 6,
    add_this_weeks_rows: 1,
}
"""What each task takes by pointer. The keys only type text and close lists."""
