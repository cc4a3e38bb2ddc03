"""From a raw export to grouped totals, on the rules page."""

import pandas as pd
from playwright.sync_api import expect

from icpp_app.catalogue.simulated_city import simulate_city


def test_answering_a_question_and_making_a_group(visitor, site):
    city = simulate_city(30).assign(Status="OPEN")
    city.loc[city.index[:12], "Status"] = "UNFOUNDED"
    dataset_id = site.add_dataset(pd.concat([city, city[20:25]]).to_csv(index=False), date="Occurred From")
    page = visitor.open(f"/datasets/{dataset_id}/rules")
    total = page.locator("#rules-total")
    expect(total).to_contain_text(f"{len(city) - 12:,} incidents in {len(city) + 5:,} rows")

    page.get_by_text("Yes, count them").click()
    expect(total).to_contain_text(f"{len(city):,} incidents")
    visitor.field("Search the types").locator("input").press_sequentially("burg")
    expect(page.locator("#rules-found")).to_have_text("1 type found.")
    visitor.click("Tick all found")
    visitor.field("Group").locator("input").press_sequentially("Break-ins")
    visitor.click("Put the ticked in this group")
    n_burglaries = city["Offence"].str.contains("burg", case=False).sum()
    expect(page.get_by_role("row", name="Break-ins")).to_contain_text(f"{n_burglaries:,}")
    assert visitor.serious_violations() == []

    visitor.click("Save the rules")
    expect(total).to_contain_text("These rules are in use")
    records = site.workspace.datasets.records(dataset_id)
    assert (records.type_order[0], records.table_counts().sum()) == ("Break-ins", len(city))


def test_saving_rules_keeps_those_that_a_colleague_saved_meanwhile(visitor, site):
    city = simulate_city(30).assign(Status="OPEN")
    city.loc[city.index[:12], "Status"] = "UNFOUNDED"
    dataset_id = site.add_dataset(city.to_csv(index=False), date="Occurred From")
    page = visitor.open(f"/datasets/{dataset_id}/rules")
    page.get_by_text("Yes, count them").click()
    theirs = site.workspace.datasets.get(dataset_id).options | {"exclude": {"Offence": ["THEFT"]}}
    site.finish(site.jobs.start_import(dataset_id, theirs))

    visitor.click("Save the rules")
    total = page.locator("#rules-total")
    expect(total).to_contain_text("These rules are in use")
    expect(total).to_contain_text(f"{(city['Offence'] != 'THEFT').sum():,} incidents")


def test_an_error_does_not_follow_to_the_next_page(visitor, site):
    dataset_id = site.add_city(30)
    page = visitor.open(f"/datasets/{dataset_id}/rules")
    visitor.click("Leave them out")
    expect(page.locator(".toast")).to_contain_text("Choose a column")
    visitor.open("/datasets")
    expect(page.locator(".toast")).to_have_count(0)
