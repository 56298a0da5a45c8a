"""An outside check: NREL's PySAM on the part of the tariff that it can express."""

from fractions import Fraction

import pytest

import psc220
from psc220.core.exact import rounded
from tests import pysam_peer as peer

pytest.importorskip("PySAM.Utilityrate5", reason="NREL-PySAM is not installed; the pysam extra has it")

DATA = peer.year()
FLAT_KW = [100] * 35040


@pytest.fixture(scope="module")
def both():
    return peer.ours(DATA), peer.theirs(DATA)


@pytest.mark.parametrize("charge", peer.CHARGES)
def test_pysam_agrees_to_the_cent_in_every_month(both, charge):
    ours, theirs = both
    assert len(ours[charge]) == 12
    assert ours[charge] == [rounded(Fraction(usd), 2) for usd in theirs[charge]]


def test_the_year_has_negative_prices_and_a_ratchet_from_each_year():
    bills = psc220.bill(peer.case(DATA)).bills
    ratcheted = [bill.month.number for bill in bills if bill["company.billed_kw"] > bill["meter.peak_kw"]]
    assert ratcheted == [1, 2, 3, 4, 11, 12]
    assert bills[0]["company.billed_kw"] == Fraction("6800.2") / 2
    assert bills[11]["company.billed_kw"] == bills[6]["meter.peak_kw"] / 2
    assert DATA.lbmp.min() < 0


def test_pysam_still_looks_back_twelve_months_into_the_prior_year():
    charges = peer.pysam(FLAT_KW, [0] * 35040, [1000] + [0] * 11)["delivery.demand"]
    assert charges[:2] == pytest.approx([500 * peer.DEMAND_USD_PER_KW, 100 * peer.DEMAND_USD_PER_KW])


def test_pysam_still_reads_an_hourly_price_45_minutes_early():
    a_dollar_in_february_s_first_hour = [hour == 744 for hour in range(8760)]
    charges = peer.pysam(FLAT_KW, a_dollar_in_february_s_first_hour, [0] * 12)["supply.energy"]
    assert charges[:2] == pytest.approx([75, 25])
