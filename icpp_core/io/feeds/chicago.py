"""Where the City of Chicago publishes its crimes."""

CRIMES_URL = "https://data.cityofchicago.org/resource/ijzp-q8t2.json"
FIRST_YEAR = 2001
STREET_THEFTS = "primary_type='THEFT' AND location_description='STREET' AND year={year}"
"""The condition for the incidents that the paper analysed."""
