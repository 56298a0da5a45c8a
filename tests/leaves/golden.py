"""How a leaf's golden bill is made and written. After a deliberate change, run with `--force-regen`."""

from pathlib import Path

from psc220 import CapacityTag, Rate, Surcharge
from psc220.core.exact import fixed
from tests.cases import billed, market, meter

GOLDEN = Path(__file__).resolve().parents[2] / "golden" / "leaves"


def whole_bill(month, *allocations, **fields):
    """A bill of the usual account of tests/cases.py, with made-up prices, taxes and surcharges.

    The account draws 2,000 kW, and 4,000 kW for one half hour at night: 1,441,000 kWh in 720 hours. Its
    peak in each of the eleven months before was 5,000 kW.
    """
    usual = {
        "meter": meter(month, rkva=1500),
        "market": market(month),
        "rates": [Rate(delivery_tax_rate="0.02", commodity_tax_rate="0.01", transition_usd_per_kwh="0.003")],
        "surcharges": [Surcharge(name="sbc", usd_per_kwh="0.006")],
        "capacity_tags": [CapacityTag(year=int(month[:4]), kw=2000)],
        "all_surcharges_listed": True,
    }
    return billed(month, *allocations, **usual | fields)


def golden_text(bill, leaf, revision):
    """The bill's exact figures under this leaf, the others that they use, and then its lines and total."""
    rows = [f"A synthetic bill for {bill.month.name}", "", f"Figures under Leaf {leaf} rev {revision}"]
    own = []
    for key, figure in bill.quantities.items():
        paragraphs = [cited.paragraph for cited in figure.cites if cited[:2] == (leaf, revision)]
        if paragraphs:
            own.append(figure)
            rows.append(f"  {key:<36}{figure.value!s:>12}   {', '.join(paragraphs)}")
    used = {parent for figure in own for parent in figure.parents}.difference(own)
    if others := [figure for figure in bill.quantities.values() if figure in used]:
        rows += ["", "Other figures that they use"]
        rows += [f"  {figure.key:<36}{figure.value!s:>12}" for figure in others]
    rows += ["", "Lines, in dollars"]
    rows += [f"  {key:<36}{fixed(line.amount, 2):>12}" for key, line in bill.lines.items()]
    rows += [f"  {key:<36}{'not computed':>12}" for key in bill.not_computed]
    rows.append(f"  {'total':<36}{fixed(sum(line.amount for line in bill.lines.values()), 2):>12}")
    return "\n".join([*rows, ""])
