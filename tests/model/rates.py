"""The tariff's figures and dates, as transcribed from the leaves. Each row of figures runs by voltage."""

from datetime import date
from fractions import Fraction

VOLTAGES = ("secondary", "primary", "subtransmission", "transmission")

JANUARY_2012 = (2012, 1)  # SC-4 and Rule 46.1 are rewritten.
JULY_2013 = (2013, 7)  # Leaves 401 to 404 and 408.1 change their own wording.
JANUARY_2016 = (2016, 1)  # HLF begins to pay the whole of the parent's charges.
FEBRUARY_2022 = (2022, 2)  # Leaves 408.2 and 408.3 become blank.
SEPTEMBER_1_2025 = date(2025, 9, 1)  # Today's Leaves 194.10, 213, 216, 221.1, 222.1, 423 and 424 begin.
OCTOBER_1_2025 = date(2025, 10, 1)  # Today's Leaves 234.5 and 234.6 begin.


def by_voltage(figures):
    return dict(zip(VOLTAGES, map(Fraction, figures.split()), strict=True))


def schedule(table):
    """Read a table of leaf and revision, first day and figures, and put the latest row first."""
    rows = [line.split(maxsplit=2) for line in table.strip().splitlines()]
    return [(date.fromisoformat(first), by_voltage(figures)) for _, first, figures in reversed(rows)]


def by_tier(table):
    """Read a table of EV tier and figures, and make a schedule of each row."""
    rows = [line.split(maxsplit=1) for line in table.strip().splitlines()]
    return {int(tier): [(OCTOBER_1_2025, by_voltage(figures))] for tier, figures in rows}


def in_force(rows, voltage, day):
    """Find a schedule's figure for a day. It is None before the first row (`later-leaves`)."""
    return next((figures[voltage] for first, figures in rows if first <= day), None)


# A row appears only where a revision changed the figures. These revisions were suspended, or were cancelled
# on their first day, and never governed: 1, 3, 6 to 9, 11, 16, 19, 20, 22 and 27 of Leaf 379, and 1, 3, 6, 8,
# 13, 16, 17, 19 and 24 of Leaf 391. The rows of April 2026 are second-hand (`last-known-rates`). Leaf 379's
# are reported only for secondary voltage, so the other voltages keep their figures.
CUSTOMER_USD = {
    "SC-3": schedule("""
        379r0   2009-04-27   260.15   436.70   554.83   599.15
        379r5   2011-02-01   260.15   436.70   565.23   565.23
        379r17  2018-04-01   325.00   436.70   639.00   639.00
        379r18  2019-04-01   390.00   436.70   712.00   712.00
        379r21  2020-08-01   487.50   436.70   823.00   823.00
        379r23  2021-04-01   455.00   436.70   786.00   786.00
        379r24  2022-02-01   575.00   600.00   950.00   950.00
        379r25  2022-07-01   625.00   650.00  1050.00  1050.00
        379r26  2023-07-01   675.00   700.00  1150.00  1150.00
        379r29  2025-09-01   775.00   850.00  1430.00  1430.00
        379r30  2026-04-01   870.00   850.00  1430.00  1430.00
    """),
    "SC-3A": schedule("""
        391r0   2009-04-27   902.00   902.00  1400.00  3172.00
        391r9   2013-04-01  1000.00  1000.00  1400.00  3500.00
        391r14  2018-04-01  1333.33  1333.33  1744.00  4007.00
        391r15  2019-04-01  1666.67  1666.67  2088.00  4513.00
        391r18  2020-08-01  2166.67  2166.67  2604.00  5273.50
        391r20  2021-04-01  2000.00  2000.00  2432.00  5020.00
        391r21  2022-02-01  2500.00  2500.00  3000.00  6300.00
        391r22  2022-07-01  2750.00  2750.00  3350.00  6900.00
        391r23  2023-07-01  3000.00  3000.00  3700.00  7500.00
        391r26  2025-09-01  3525.00  3525.00  4350.00  8800.00
        391r27  2026-04-01  4150.00  4150.00  5100.00 10350.00
    """),
}

# Revision 29 misprints its last figure as "$1,1455.10". Leaf 389's increment of $25.10 settles it.
# The row of April 2026 adds that increment to the reported charge (`last-known-rates`).
SPECIAL_PROVISION_L_CUSTOMER_USD = schedule("""
        379r0   2009-04-27   303.92   480.47   598.60   642.92
        379r5   2011-02-01   303.92   480.47   609.00   609.00
        379r12  2012-06-01   303.61   480.16   608.69   608.69
        379r17  2018-04-01   368.46   480.16   682.46   682.46
        379r18  2019-04-01   433.46   480.16   755.46   755.46
        379r21  2020-08-01   530.96   480.16   866.46   866.46
        379r23  2021-04-01   498.46   480.16   829.46   829.46
        379r24  2022-02-01   599.71   624.71   974.71   974.71
        379r25  2022-07-01   649.71   674.71  1074.71  1074.71
        379r26  2023-07-01   699.71   724.71  1174.71  1174.71
        379r29  2025-09-01   800.10   875.10  1455.10  1455.10
        379r30  2026-04-01   895.10   875.10  1455.10  1455.10
""")

# In every revision of Leaf 379 that governed, the charge for the first 40 kW is 40 times the rate per kW.
# The rows of April 2026 are second-hand, as they are above.
DEMAND_USD_PER_KW = {
    "SC-3": schedule("""
        379r0   2009-04-27    10.16     8.64     3.75     3.71
        379r2   2010-01-01     9.60     8.06     3.04     3.11
        379r4   2011-01-01     9.68     8.13     3.07     3.15
        379r5   2011-02-01     9.08     7.33     2.32     2.32
        379r10  2012-01-01     9.16     7.44     2.44     2.44
        379r13  2013-04-01     9.40     7.64     2.56     2.56
        379r14  2014-04-01     9.80     7.97     2.70     2.70
        379r15  2015-04-01    10.03     8.15     2.77     2.77
        379r17  2018-04-01    10.21     8.61     2.68     2.68
        379r18  2019-04-01    10.62     9.21     2.82     2.82
        379r21  2020-08-01    11.32    10.08     3.02     3.02
        379r23  2021-04-01    11.21     9.89     2.99     2.99
        379r24  2022-02-01    11.13     9.96     3.02     3.02
        379r25  2022-07-01    11.38    10.30     3.15     3.15
        379r26  2023-07-01    11.66    10.62     3.27     3.27
        379r28  2024-07-01    12.35    11.18     3.46     3.46
        379r29  2025-09-01    14.28    12.88     4.07     4.07
        379r30  2026-04-01    15.62    12.88     4.07     4.07
    """),
    "SC-3A": schedule("""
        391r0   2009-04-27     7.66     9.47     4.01     3.10
        391r2   2010-01-01     7.54    10.03     3.30     2.70
        391r4   2011-01-01     7.60    10.12     3.33     2.73
        391r5   2011-02-01     8.18     8.21     2.97     2.39
        391r7   2012-01-01     8.38     8.38     3.20     2.59
        391r9   2013-04-01     8.63     8.63     3.33     2.66
        391r10  2014-04-01     8.98     8.98     3.48     2.78
        391r11  2015-04-01     9.18     9.18     3.56     2.84
        391r14  2018-04-01     9.58     9.58     3.45     2.97
        391r15  2019-04-01    10.11    10.11     3.52     3.32
        391r18  2020-08-01    10.95    10.95     3.74     3.38
        391r20  2021-04-01    10.77    10.77     3.76     3.39
        391r21  2022-02-01    11.02    11.02     3.83     3.60
        391r22  2022-07-01    11.42    11.42     3.98     3.89
        391r23  2023-07-01    11.84    11.84     4.12     4.20
        391r25  2024-07-01    12.39    12.39     4.32     4.28
        391r26  2025-09-01    14.07    14.07     4.97     4.36
        391r27  2026-04-01    15.58    15.58     5.42     4.89
    """),
}

TRANSITION_USD_PER_KW = {
    "SC-3": schedule("""
        379r0   2009-04-27     6.49     5.56     5.95     5.60
        379r2   2010-01-01     6.36     5.45     5.89     5.54
        379r4   2011-01-01     6.28     5.38     5.86     5.50
        379r5   2011-02-01     6.82     6.15     6.57     6.57
    """),
    "SC-3A": schedule("""
        391r0   2009-04-27     3.69     0.49     3.30     3.13
        391r2   2010-01-01     3.59     0.36     3.25     3.09
        391r4   2011-01-01     3.53     0.27     3.22     3.06
        391r5   2011-02-01     2.92     2.17     3.57     3.37
    """),
}

# Every revision of Leaves 379 and 391 that is held has the same reactive rate. None is reported for April
# 2026, so the last one goes on (`last-known-rates`).
REACTIVE_USD_PER_RKVA = {"SC-3": Fraction("0.85"), "SC-3A": Fraction("1.02")}

# Leaf 408.1, J and K, which themselves date these rates until June 2013.
FROZEN_HLF_CUSTOMER_USD = by_voltage("902.00 902.00 1400.00 1726.55")
FROZEN_HLF_USD_PER_KW = by_voltage("6.09 8.09 2.59 2.08")

# Leaf 216, Rule 39.18.1.1.
LOSS_FACTOR = [(SEPTEMBER_1_2025, by_voltage("1.103 1.077 1.062 1.032"))]

# Leaf 221.1, Rule 41.7.4.
SBC_EXEMPTION_USD_PER_KW = {
    "SC-3": [(SEPTEMBER_1_2025, by_voltage("1.25 1.29 0.84 0.84"))],
    "SC-3A": [(SEPTEMBER_1_2025, by_voltage("1.16 1.16 1.05 0.77"))],
}

# Leaf 222.1, Rule 42.3.3.1, for demand customers. Leaf 222.2 leaves its own percentage to a statement.
MFC_UNCOLLECTIBLE_RATE = [(SEPTEMBER_1_2025, dict.fromkeys(VOLTAGES, Fraction("0.0047")))]

# Leaf 194.10, Rule 34.7.4.3.
EXCELSIOR_USD_PER_KW = {
    "SC-3": [(SEPTEMBER_1_2025, by_voltage("4.58 4.10 1.83 1.83"))],
    "SC-3A": [(SEPTEMBER_1_2025, by_voltage("4.34 4.34 4.31 1.92"))],
}

# Leaf 213, Rule 39.11.1.
BILLING_CREDIT_USD = {
    "electric": [(SEPTEMBER_1_2025, dict.fromkeys(VOLTAGES, Fraction("0.92")))],
    "dual": [(SEPTEMBER_1_2025, dict.fromkeys(VOLTAGES, Fraction("0.46")))],
}

# Leaves 234.5 and 234.6, Rule 48.2.11.
EV_RATES = {
    "SC-3": {
        "ev_demand_usd_per_kw": by_tier("""
            1     0.00     0.00     0.00     0.00
            2     3.57     3.22     1.02     1.02
            3     7.14     6.44     2.04     2.04
            4    10.71     9.66     3.05     3.05
        """),
        "on_peak_usd_per_kwh": by_tier("""
            1  0.04805  0.03984  0.01257  0.01257
            2  0.03604  0.02988  0.00943  0.00943
            3  0.02403  0.01992  0.00629  0.00629
            4  0.01201  0.00996  0.00314  0.00314
        """),
        "off_peak_usd_per_kwh": by_tier("""
            1  0.02403  0.01992  0.00629  0.00629
            2  0.01802  0.01494  0.00472  0.00472
            3  0.01201  0.00996  0.00314  0.00314
            4  0.00601  0.00498  0.00157  0.00157
        """),
        "super_peak_usd_per_kwh": by_tier("""
            1  0.07208  0.05976  0.01886  0.01886
            2  0.05406  0.04482  0.01415  0.01415
            3  0.03604  0.02988  0.00943  0.00943
            4  0.01802  0.01494  0.00472  0.00472
        """),
    },
    "SC-3A": {
        "ev_demand_usd_per_kw": by_tier("""
            1     0.00     0.00     0.00     0.00
            2     3.52     3.52     1.24     1.09
            3     7.04     7.04     2.49     2.18
            4    10.55    10.55     3.73     3.27
        """),
        "on_peak_usd_per_kwh": by_tier("""
            1  0.04033  0.04033  0.01329  0.01194
            2  0.03025  0.03025  0.00997  0.00895
            3  0.02017  0.02017  0.00664  0.00597
            4  0.01008  0.01008  0.00332  0.00298
        """),
        "off_peak_usd_per_kwh": by_tier("""
            1  0.02017  0.02017  0.00664  0.00597
            2  0.01512  0.01512  0.00498  0.00448
            3  0.01008  0.01008  0.00332  0.00298
            4  0.00504  0.00504  0.00166  0.00149
        """),
        "super_peak_usd_per_kwh": by_tier("""
            1  0.06050  0.06050  0.01993  0.01790
            2  0.04537  0.04537  0.01495  0.01343
            3  0.03025  0.03025  0.00997  0.00895
            4  0.01512  0.01512  0.00498  0.00448
        """),
    },
}

# Leaves 423 and 424.
STANDBY_RATES = {
    "SC-3": {
        "contract_demand_usd_per_kw": [(SEPTEMBER_1_2025, by_voltage("0.21 0.45 0.00 0.00"))],
        "as_used_on_peak_usd_per_kw": [(SEPTEMBER_1_2025, by_voltage("0.7841 0.6626 0.2233 0.2233"))],
        "as_used_super_peak_usd_per_kw": [(SEPTEMBER_1_2025, by_voltage("1.2826 1.0858 0.3645 0.3645"))],
    },
    "SC-3A": {
        "contract_demand_usd_per_kw": [(SEPTEMBER_1_2025, by_voltage("0.55 0.55 0.00 0.62"))],
        "as_used_on_peak_usd_per_kw": [(SEPTEMBER_1_2025, by_voltage("0.7165 0.7165 0.2462 0.1840"))],
        "as_used_super_peak_usd_per_kw": [(SEPTEMBER_1_2025, by_voltage("1.1575 1.1575 0.4020 0.3049"))],
    },
}
STANDBY_PHASE_IN_RATES = {
    "SC-3": {
        "contract_demand_usd_per_kw": [(SEPTEMBER_1_2025, by_voltage("1.44 1.29 0.15 0.15"))],
        "as_used_on_peak_usd_per_kw": [(SEPTEMBER_1_2025, by_voltage("0.7352 0.6387 0.2244 0.2244"))],
        "as_used_super_peak_usd_per_kw": [(SEPTEMBER_1_2025, by_voltage("0.9013 0.7797 0.2715 0.2715"))],
    },
    "SC-3A": {
        "contract_demand_usd_per_kw": [(SEPTEMBER_1_2025, by_voltage("1.28 1.28 0.21 0.55"))],
        "as_used_on_peak_usd_per_kw": [(SEPTEMBER_1_2025, by_voltage("0.7041 0.7041 0.2464 0.1991"))],
        "as_used_super_peak_usd_per_kw": [(SEPTEMBER_1_2025, by_voltage("0.8511 0.8511 0.2983 0.2394"))],
    },
}
