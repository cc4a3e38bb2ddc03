def test_no_callback_has_a_wildcard_of_all_among_its_outputs(analyst):
    """Dash does not drop such a callback's earlier call for a later one, so the slower answer would win."""
    assert analyst.callbacks
    assert [callback["output"] for callback in analyst.callbacks if '["ALL' in callback["output"]] == []
