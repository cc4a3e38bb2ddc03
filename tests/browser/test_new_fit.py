"""The new-fit page fits the selection in the address bar."""

from urllib.parse import urlencode

from icpp_core import RecordSelection


def start_fit(site, visitor):
    visitor.click("Start the fit")
    visitor.page.wait_for_url("**/fits/*/components*")
    fit_id = visitor.page.url.split("/")[-2]
    site.finish(site.jobs.latest(fit_id))
    return fit_id


def test_a_selection_of_two_types_is_fitted_by_type_and_kept_when_the_settings_change(site, visitor):
    city = site.add_city(40)
    two_types = tuple(site.workspace.datasets.records(city).types.value_counts().nlargest(2).index)
    visitor.open(f"/datasets/{city}/fit?{urlencode({'type': two_types}, doseq=True)}")
    first = start_fit(site, visitor)
    visitor.view(first, "trends")
    visitor.click("Change settings", "link")
    second = start_fit(site, visitor)

    for fit in map(site.workspace.fits.get, (first, second)):
        assert RecordSelection.from_dict(fit.selection) == RecordSelection(types=two_types)
        assert set(site.workspace.fits.load(fit.id).model.type_names_) == set(two_types)
