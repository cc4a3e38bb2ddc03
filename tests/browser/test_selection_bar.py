"""The selection bar, with a real pointer and keyboard. Every count is checked against pandas."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from icpp_app.catalogue.simulated_city import simulate_city
from tests.browser.visitor import LAPTOP, TABLET

GROUPS = [["ROBBERY", "Robbery", "Street"], ["THEFT", "Theft", "Street"], ["*", "Other", ""]]
CASES = simulate_city(60).drop(columns="Occurred To")
CASES["District"] = CASES["Beat"].rank(method="dense").astype(int) // 8 + 1
DAYS = CASES["Occurred From"].str[:10]


@pytest.fixture(scope="module")
def city(site):
    """Each robbery has two rows, one for each victim."""
    rows = pd.concat([CASES.assign(Victim="first"), CASES.query("Offence == 'ROBBERY'").assign(Victim="second")])
    return site.add_dataset(rows.to_csv(index=False), date="Occurred From", area_column="District,Beat", groups=GROUPS)


def expect_count(page, rows):
    expect(page.locator(".selection-count strong")).to_have_text(
        f"{rows.sum():,} incident" + "s" * int(rows.sum() != 1)
    )


@pytest.mark.parametrize("size", [LAPTOP, TABLET], ids=["laptop", "tablet"])
def test_a_later_from_can_be_typed_before_its_to(visitor, city, size):
    first, early, late, last = sorted(set(DAYS))[5:45:10]
    visitor.page.set_viewport_size(size)
    page = visitor.open(f"/datasets/{city}/places")
    visitor.choose("Dates", "Other dates")
    visitor.type("From", first)
    visitor.type("To", early)
    expect_count(page, DAYS.between(first, early))
    visitor.type("From", late)
    expect(page.get_by_role("alert").filter(has_text="From is after To")).to_be_visible()
    visitor.type("To", last)
    expect_count(page, DAYS.between(late, last))
    visitor.type("From", "2025-02-31")
    expect(page.get_by_role("alert").filter(has_text="not a whole date")).to_be_visible()


def test_a_parent_and_a_district_count_cases(visitor, city):
    is_street, in_district = CASES["Offence"].isin(["ROBBERY", "THEFT"]), CASES["District"] == 2
    page = visitor.open(f"/datasets/{city}/places")
    visitor.choose("Types", f"Street ({is_street.sum():,})")
    visitor.choose("Districts", f"District 2 ({(is_street & in_district).sum():,})")
    expect_count(page, is_street & in_district)
    visitor.field("Beats").locator("button.dash-dropdown").click()
    expect(page.locator(".dash-dropdown-option")).to_have_count(CASES.loc[in_district, "Beat"].nunique())
    page.keyboard.press("Escape")

    visitor.click("Compare", "link")
    expect(visitor.field("Against: Districts")).to_contain_text("District 2 (")
    expect(page.locator(".lead")).to_contain_text(f"({(in_district & ~is_street).sum():,})")
    visitor.choose("Against: Districts", f"District 2 ({in_district.sum():,})")
    expect(page.locator(".lead")).to_contain_text(f"({len(CASES) - (in_district & is_street).sum():,})")


def test_a_long_list_is_searched_whole_and_offers_no_select_all(visitor, city):
    last = CASES["Case Number"].max()
    page = visitor.open(f"/datasets/{city}/places")
    visitor.field("Other columns").locator("button.dash-dropdown").click()
    page.locator(".dash-dropdown-content").get_by_text("Case Number", exact=True).click()
    search = page.get_by_placeholder(f"Search all {len(CASES):,} values")
    expect(search).to_be_visible()
    expect(page.get_by_role("button", name="Select all")).to_have_count(0)
    visitor.type_into(search, last)
    page.locator(".dash-dropdown-content").get_by_text(f"{last} (1)", exact=True).click()
    expect_count(page, CASES["Case Number"] == last)
