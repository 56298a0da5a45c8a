"""The provisions that only some accounts take. Each changes a bill only through the `Provision` class.

Each module here applies the formulas in the module of the same name in `psc220.tariff`.
"""

from psc220.billing.provisions.credits import BillingCredit, OutageCredit
from psc220.billing.provisions.electric_vehicles import ElectricVehiclesProvision
from psc220.billing.provisions.excelsior import ExcelsiorProvision
from psc220.billing.provisions.net_metering import NetMetering
from psc220.billing.provisions.standby import StandbyProvision

PROVISIONS = (
    ExcelsiorProvision,
    ElectricVehiclesProvision,
    StandbyProvision,
    NetMetering,
    OutageCredit,
    BillingCredit,
)
