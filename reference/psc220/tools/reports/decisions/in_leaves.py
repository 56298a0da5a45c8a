"""Where the decisions on which leaves govern, and on what the account is, came into play."""

from psc220.core.trace import Figure, lineage
from psc220.spec.leaves import TARIFF_HELD_THROUGH, leaf_of
from psc220.spec.terms import program_terms, term
from psc220.tariff.charges import demand_charge
from psc220.tariff.supply import escost
from psc220.tools.reports.decisions.search import BillSearch, Places, finds

_OLDER_SC4_LEAVES = (("401", 1), ("403", 1), ("405", 4))
# The notices that say that an account does not belong in its class, or under the terms that it takes.
_NOT_ELIGIBLE = (
    "too-large-for-sc3",
    "too-small-for-sc3a",
    "sc4-without-nypa",
    "hlf-under-sc3",
    "standby-too-new-for-phase-in",
    "standby-too-large-for-sc3",
)


def _cites_a_later_leaf(step: Figure) -> bool:
    """Whether the step cites a paragraph of October 2025 that did not yet apply in its month."""
    return step.month is not None and any(
        leaf_of(citation).known_in_force(TARIFF_HELD_THROUGH)
        and step.month.first_day < leaf_of(citation).speaks_from(citation.paragraph)
        for citation in step.cites
    )


@finds("later-leaves")
def steps_under_later_leaves(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `later-leaves`.

    Look for the steps that follow a leaf of October 2025 in a month before it took effect.
    """
    borrowed = (figure for figure in search.figures if figure.rule and figure.basis == "borrowed")
    return filter(_cites_a_later_leaf, borrowed)


@finds("older-sc4-leaves")
def steps_under_older_sc4_leaves(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `older-sc4-leaves`.

    Look for the steps that follow one of SC-4's superseded leaves in a month that it may not have governed.
    """
    for figure in search.figures:
        older = [leaf_of(citation) for citation in figure.cites if citation[:2] in _OLDER_SC4_LEAVES]
        if figure.rule and figure.month and not all(leaf.known_in_force(figure.month) for leaf in older):
            yield figure


@finds("older-supply-price")
def prices_with_leaf_228_rates(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `older-supply-price`.

    Look for the hourly prices that include the ancillary rates of Leaf 228 rev 0.
    """
    for price in search.made_by(escost):
        if any(adder.key.endswith(".ancillary") for adder in price.parents):
            yield price


@finds("edp-and-pfj-leaves")
def edp_and_pfj_shares(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `edp-and-pfj-leaves`.

    Look for the ratios and the energy of EDP and Power for Jobs, and the demand of the second.
    """
    return search.keyed("edp.bdr", "edp.*kwh", "pfj.bdr", "pfj.kw", "pfj.billed_*", "pfj.*kwh")


@finds("last-known-rates")
def rates_past_the_leaves_held(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `last-known-rates`.

    Look for the rates that are borrowed because the revision that was in force is later than ours.
    """
    if search.bill.month > TARIFF_HELD_THROUGH:
        yield from (rate for rate in search.keyed("rate.*") if not rate.rule and rate.basis == "borrowed")


@finds("nypa-delivery-rate")
def nypa_charges_at_parents_rate(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `nypa-delivery-rate`.

    Look for the charges for Niagara and Preservation Power that take the parent's rate with no leaf to say
    so.
    """
    for charge in search.keyed("delivery.niagara*", "delivery.preservation*"):
        prices = {price.key for price in lineage([charge], lambda figure: figure.prices)}
        if charge.rule is demand_charge and charge.basis == "borrowed" and "rate.demand_usd_per_kw" in prices:
            yield charge


@finds("account-as-stated")
def terms_that_the_account_may_not_take(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `account-as-stated`.

    Look for the rates of a class that the account does not belong in, and a program outside its dates.
    """
    if search.has_notice(*_NOT_ELIGIBLE):
        yield from search.keyed("rate.customer_usd", "rate.*demand_usd_per_kw")
    if search.has_notice("hourly-pricing"):
        yield from (*search.keyed("rate.customer_usd"), *search.lines("supply.energy"))
    for source in search.programs:
        if (dates := program_terms(source).dates) and not term(dates).covers(search.bill.month):
            yield search.bill.figures[f"{source}.contract_kw"]


@finds("unstated-vintage")
def figures_that_need_a_vintage(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `unstated-vintage`.

    Look for the loss factor and the delivery charge of an allocation with no vintage, where vintage matters.
    """
    for number, allocation in enumerate(search.case.allocations, 1):
        terms = program_terms(allocation.source)
        if allocation.vintage or not terms.per_contract_kw or not allocation.overlaps(search.period):
            continue
        if search.bill.edition != "2013" and allocation.source != "preservation":
            yield from search.keyed(f"allocation.{number}.loss_factor")
        if allocation.delivery_usd_per_kw is None and not term("older-rates-blank").covers(search.bill.month):
            yield search.line_or_key(terms.line)
