"""The charges for delivering NYPA's power. NYPA bills the power itself."""

from collections.abc import Iterator, Sequence

from psc220.billing import rates
from psc220.billing.allocations import allocated_kw, contract, in_force, place_of
from psc220.billing.nypa_demand import nypa_demands
from psc220.billing.proration import monthly_line
from psc220.billing.results import Charge, NotComputed
from psc220.billing.sheet import Sheet, once
from psc220.case.tables import RULE_34_PROGRAMS, Allocation
from psc220.core.citations import Citation
from psc220.core.months import Month
from psc220.core.trace import Figure
from psc220.spec.leaves import leaf_of
from psc220.spec.surcharges import known_surcharges
from psc220.tariff import charges

HLF_PHASE_IN_FROM = Month(2013, 7)
HLF_FULL_RATE_FROM = Month(2016, 1)
SBC_EXEMPTION_FROM = Month(2018, 4)
OLDER_RATES_BLANK_FROM = Month(2022, 2)

# Each line, the sources that it bills and the leaf that charges them.
_LINES = {
    "niagara": (("niagara", "replacement_2"), "408.4"),
    "preservation": (("preservation",), "408.4"),
    "hlf": (("hlf",), "408.1"),
    "edp": (("edp",), "194.2"),
    "pfj": (("pfj",), "194.2"),
    "recharge_ny": (("recharge_ny",), "194.2"),
}
_SBC_CREDITS = Citation("221.1", 12, "41.7.4")


def nypa_charges(sheet: Sheet) -> Iterator[Charge]:
    for name, (pooled, place) in _LINES.items():
        if sources := [source for source in pooled if source in in_force(sheet)]:
            yield _line(sheet, f"delivery.{name}", sources, place)
    if sheet.month >= SBC_EXEMPTION_FROM and set(in_force(sheet)) & set(exempt_from(sheet, "sbc")):
        yield _sbc_exemption(sheet)


def exempt_from(sheet: Sheet, name: str) -> Sequence[str]:
    """The sources that do not pay a surcharge: the case's list if its latest entry has one, or the tariff's."""
    entries = [e for e in sheet.case.surcharges if e.name == name and e.overlaps(sheet.period)]
    stated = entries[-1].exempt if entries else None
    return known_surcharges()[name].exempt if stated is None else stated


def delivered_kw(sheet: Sheet, source: str) -> Figure:
    """The demand on which a source's delivery is charged."""
    says_contract = sheet.month < HLF_PHASE_IN_FROM if source == "hlf" else source in sheet.edition.terms
    on_contract = says_contract and sheet.readings["delivery-demand"] == "contract"
    return contract(sheet, source) if on_contract else nypa_demands(sheet)[source].billed_kw


def _line(sheet: Sheet, key: str, sources: list[str], place: str) -> Charge:
    found = {s: {n: _rate(sheet, n, one) for n, one in in_force(sheet)[s].items()} for s in sources}
    if lacking := [str(n) for by_number in found.values() for n, rate in by_number.items() if rate is None]:
        or_new = ', or vintage = "new"' if key == "delivery.niagara" else ""
        return NotComputed(
            key, "delivery", f"delivery_usd_per_kw in [[allocation]] {', '.join(lacking)}{or_new}"
        )
    return monthly_line(
        sheet,
        key,
        charges.demand_charge.under(place),
        {
            "demands": [delivered_kw(sheet, source) for source in sources],
            "rates": [_pooled_rate(sheet, s, [rate for rate in found[s].values() if rate]) for s in sources],
        },
        borrowed=not all(_is_rate_held(one) for s in sources for one in in_force(sheet)[s].values()),
    )


def _is_rate_held(allocation: Allocation) -> bool:
    """The leaves that charged for EDP, PFJ, and Existing and Additional allocations are not held."""
    if allocation.program in ("hlf", *RULE_34_PROGRAMS):
        return allocation.program in ("hlf", "recharge-ny")
    # Special Provision M defines Existing and Additional for Niagara Power only.
    return allocation.vintage == "new" if allocation.vintage else allocation.program == "preservation"


def _pooled_rate(sheet: Sheet, source: str, each: list[Figure]) -> Figure:
    if len(set(each)) == 1:
        return each[0]
    key, weights = f"{source}.delivery_usd_per_kw", allocated_kw(sheet, source)
    return sheet.apply(key, charges.blended_rate.under("408.4"), borrowed=True, rates=each, weights=weights)


def _rate(sheet: Sheet, number: int, allocation: Allocation) -> Figure | None:
    if allocation.delivery_usd_per_kw is not None:
        key = f"allocation.{number}.delivery_usd_per_kw"
        return sheet.constant(key, allocation.delivery_usd_per_kw, place_of(sheet, number))
    if allocation.source == "hlf":
        return _hlf_rate(sheet)
    is_blank = allocation.program not in RULE_34_PROGRAMS and sheet.month >= OLDER_RATES_BLANK_FROM
    return rates.demand_rate(sheet) if is_blank or _is_rate_held(allocation) else None


def phased_in(sheet: Sheet, key: str, rate: Figure, place: str) -> Figure:
    return sheet.apply(key, charges.hlf_phase_in_rate.under(place), is_charge=True, parent_rate=rate)


@once
def _hlf_rate(sheet: Sheet) -> Figure:
    if sheet.month < HLF_PHASE_IN_FROM:
        return rates.filed(sheet, "rate.hlf_usd_per_kw", "hlf_usd_per_kw", Citation("408.1", 20, "K"))
    if sheet.month < HLF_FULL_RATE_FROM:
        return phased_in(sheet, "rate.hlf_usd_per_kw", rates.demand_rate(sheet), "408.1/20/K")
    return rates.demand_rate(sheet)


def _sbc_exemption(sheet: Sheet) -> Charge:
    key = "delivery.sbc_exemption"
    name = "sc3a_credit_usd_per_kw" if sheet.account.rate_class == "SC-3A" else "sc3_credit_usd_per_kw"
    is_held = leaf_of(_SBC_CREDITS).effective <= sheet.month.first_day
    credit = rates.supplied(
        sheet,
        "sbc_exemption_usd_per_kw",
        lambda at: rates.filed(sheet, at, name, _SBC_CREDITS) if is_held else None,
    )
    if credit is None:
        return NotComputed(key, "delivery", "sbc_exemption_usd_per_kw under [[rate]]")
    exempt = [delivered_kw(sheet, s) for s in in_force(sheet)]
    if paying := [delivered_kw(sheet, s) for s in in_force(sheet) if s not in exempt_from(sheet, "sbc")]:
        rule = charges.sbc_exempt_demand.under()
        exempt = [
            sheet.apply(
                "nypa.sbc_exempt_kw", rule, is_charge=True, nypa_demands=exempt, paying_demands=paying
            )
        ]
    return monthly_line(sheet, key, charges.sbc_exemption.under(), {"nypa_demands": exempt, "credit": credit})
