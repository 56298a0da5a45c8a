"""A result billed again keeps its own months, edition and interpretations, but for what is changed."""

from attrs import evolve, fields_dict

import psc220
from psc220 import Month
from psc220.billing.again import billed_again
from tests import cases

CASE = cases.case("2013-07", cases.NIAGARA, meter=cases.meter("2013-07", "2013-11"), company_supply=False)
RESULT = psc220.bill(CASE, first="2013-08", last="2013-10", edition="2012", readings={"overlap": "uncapped"})


def test_each_bill_is_paired_with_its_own_under_the_same_options():
    pairs, refused = billed_again(RESULT, chosen={"edp-offset": "billed"})
    assert ([old for old, _ in pairs], refused) == (list(RESULT.bills), {})
    for old, new in pairs:
        assert (new.period, new.edition) == (old.period, "2012")
        assert new.readings == {**old.readings, "edp-offset": "billed"}
    assert {new.edition for _, new in billed_again(RESULT, edition="2010")[0]} == {"2010"}


def test_a_month_that_can_no_longer_be_billed_has_its_reasons():
    pairs, refused = billed_again(RESULT, case=evolve(CASE, meter=cases.meter("2013-07", "2013-09")))
    assert ([str(old.month) for old, _ in pairs], [*refused]) == (["2013-08", "2013-09"], [Month(2013, 10)])
    pairs, refused = billed_again(RESULT, case=evolve(CASE, meter=cases.meter("2013-07")))
    assert (pairs, [*refused]) == ([], [old.month for old in RESULT.bills])
    for month, [problem] in refused.items():
        assert f"readings are missing from {month.name}" in problem


def test_a_case_that_is_refused_as_a_whole_gives_every_month_that_reason():
    unknown = evolve(CASE, surcharges=[psc220.Surcharge(name="levy", usd_per_kwh=1)])
    pairs, refused = billed_again(RESULT, case=unknown)
    assert (pairs, [*refused]) == ([], [old.month for old in RESULT.bills])
    assert all('has no "levy"' in problem for [problem] in refused.values())


def test_a_result_made_with_the_fields_of_0_1_0_lacks_nothing_and_may_rest_on_any_interpretation():
    def as_released(one):
        names = fields_dict(type(one)).keys() - {"needs", "consulted"}
        return type(one)(**{name: getattr(one, name) for name in names})

    result, bill = as_released(RESULT), as_released(RESULT.bills[0])
    assert (result.needs, bill.needs, [*result.consulted]) == ((), (), [*RESULT.readings])
    assert all(type(notice)(notice.topic, notice.text) == notice for notice in bill.notices)
    assert bill.notices
