import pytest

from icpp_core.geometry.addresses import Address, parse_address, parse_addresses, street_label


@pytest.mark.parametrize(
    ("text", "block"),
    [
        ("1437 N Clark St", "1400 block of N Clark St"),
        ("1437 North Clark Street, Apt 2", "1400 block of N Clark St"),
        ("1437B  N CLARK   ST #4", "1400 block of N Clark St"),
        ("12 W 3rd Av", "0 block of W 3rd Ave"),
        ("014XX N CLARK ST", "1400 block of N Clark St"),
        ("1400 - 1499 BLOCK OF CLARK STREET NW", "1400 block of Clark St NW"),
        ("1400 BLK CLARK ST", "1400 block of Clark St"),
        ("UNIT BLOCK OF K STREET NE", "0 block of K St NE"),
        ("Clark St / Lake St", "Clark St & Lake St"),
        ("LAKE STREET AND CLARK STREET", "Clark St & Lake St"),
        ("Lake St @ Clark St", "Clark St & Lake St"),
        ("Hauptstraße 27a", "Hauptstrasse 20–39"),
        ("Via Roma, 12", "Via Roma 1–19"),
        ("Lindenweg 7, 04109 Leipzig", "Lindenweg 1–19"),
        ("On or near Fleet Street", "Fleet St"),
        ("25 DE MAYO y Sarmiento", "25 de Mayo & Sarmiento"),
        ("0 Clark St / Lake St", "Clark St & Lake St"),
        ("Lake St & Clark St Oak Park, IL", "Clark St & Lake St"),
        ("120 N St Clair Ave NW St Louis MO 63101", "100 block of N St Clair Ave NW"),
    ],
)
def test_each_kind_of_address_gives_its_block(text, block):
    assert parse_address(text).block == block


@pytest.mark.parametrize("text", ["", "   ", "UNKNOWN", "Parking area", "OFFSET TO PROTECT PRIVACY", "12345", "/"])
def test_text_that_names_no_street_gives_none(text):
    assert parse_address(text) == Address()


@pytest.mark.parametrize("text", ["100 Unknown St", "XX NK_LOC ST", "00000 UNK AVE", "1200 block of [redacted] St"])
def test_a_stand_in_for_an_unknown_place_is_no_street(text):
    assert parse_address(text) == Address()


def test_a_number_that_belongs_to_the_name_is_no_house_number():
    assert parse_address("Calle 50").number is None


@pytest.mark.parametrize("label", ["W Van Buren St", "McGill St", "Avenue of The Stars", "Rue de Rivoli"])
def test_a_streets_name_gets_its_usual_capitals(label):
    assert street_label(label.upper()) == label


def test_a_town_that_ends_most_addresses_is_no_part_of_a_street():
    streets = ["Ash St", "Birch Ave", "Cedar Rd", "Elm St", "Fir Ln", "Broadway"]
    found = parse_addresses([f"100 {street} Oak Park" for street in streets])
    assert [address.block for address in found] == [f"100 block of {street}" for street in streets]
