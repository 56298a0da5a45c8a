"""Net metering: what it changes in a bill for the energy that the Company delivers (`net-metering`)."""


def rdm_exempt(exempt):
    """Leaves 194.2 and 263.3, Rules 34.6.3.3.2.1 and 57.1.2.2: Recharge NY loses its exemption."""
    return exempt - {"recharge_ny"}


def with_net_metering(account):
    """Leaf 199, Rule 36.6.3.3: the demand is billed as metered.

    Form C is dropped here. The ratchet and the first 40 kW give way to the flag where they are applied.
    """
    return account._replace(contract_kw=None, net_metering=True)
