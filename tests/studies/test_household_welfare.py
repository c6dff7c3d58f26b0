from gridbid.studies import household_welfare


def test_every_regularity_holds_and_three_levels_differ():
    findings = household_welfare.run().findings
    assert len(findings) == 17
    assert {each.id for each in findings if not each.holds} == {
        "lse-levels",
        "household-levels",
        "cost-levels",
    }


def test_the_regularities_describe_the_published_table_and_not_its_opposite():
    published = household_welfare.PUBLISHED
    assert all(margins.min() >= 0 for _, margins in household_welfare.regularities(published).values())
    opposite = household_welfare.regularities(published._make(-each for each in published))
    assert [name for name, (_, margins) in opposite.items() if margins.min() >= 0] == [
        "contract-irrelevant",
        "same-cost",
    ]
