"""The new-fit page fits the selection in the address bar."""

from urllib.parse import urlencode

from playwright.sync_api import expect

from icpp_core import RecordSelection


def start_fit(site, visitor, opens_at):
    visitor.click("Start the fit")
    visitor.page.wait_for_url(f"**/fits/*/{opens_at}*")
    fit_id = visitor.page.url.split("/")[-2]
    site.finish(site.jobs.latest(fit_id))
    return fit_id


def test_a_selection_of_two_types_is_fitted_by_type_and_kept_when_the_settings_change(site, visitor):
    city = site.add_city(40)
    two_types = tuple(site.workspace.datasets.records(city).types.value_counts().nlargest(2).index)
    visitor.open(f"/datasets/{city}/fit?{urlencode({'type': two_types}, doseq=True)}")
    first = start_fit(site, visitor, "components")
    visitor.view(first, "trends")
    visitor.click("Change settings", "link")
    second = start_fit(site, visitor, "trends")

    for fit in map(site.workspace.fits.get, (first, second)):
        assert RecordSelection.from_dict(fit.selection) == RecordSelection(types=two_types)
        assert set(site.workspace.fits.load(fit.id).model.type_names_) == set(two_types)


def test_typing_a_smoothing_chooses_it_and_choosing_for_me_empties_the_box(site, visitor):
    visitor.open(f"/datasets/{site.add_city(20)}/fit")
    box = visitor.field("Your own smoothing").locator("input")
    box.click()
    visitor.page.keyboard.type("1e-6")
    expect(visitor.field("Smoothing").get_by_role("radio", name="My own")).to_be_checked()
    visitor.choose("Smoothing", "Choose for me")
    expect(box).to_have_value("")


def test_a_late_answer_about_earlier_settings_does_not_replace_a_newer_one(site, visitor):
    page = visitor.open(f"/datasets/{site.add_city(20)}/fit")
    held = []

    def hold_first(route):
        held.append(route) if not held else route.continue_()

    page.route("**/_dash-update-component*", hold_first)
    visitor.field("Grid size").locator("input").click()
    with page.expect_request("**/_dash-update-component*"):
        page.keyboard.type("9")
    page.keyboard.type("x")
    expect(page.get_by_role("alert")).to_contain_text("The grid size is “9x”")
    with page.expect_request_finished(lambda request: request == held[0].request):
        held[0].continue_()
    visitor.settle()
    assert page.get_by_role("button", name="Start the fit").is_disabled()
