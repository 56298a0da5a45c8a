"""Dividing the meter between NYPA and the Company: the inputs and rules that all editions share."""

from psc220.billing.split.company import Company, company_of
from psc220.billing.split.look_back import earlier_sheets, figures_of, look_back, sheets_since
from psc220.billing.split.meter import WholeMeter, peak_of
from psc220.billing.split.price import Price
from psc220.billing.split.programs import Program, programs_of
from psc220.billing.split.proration import Proration
from psc220.billing.split.provision import Provision, has_size_test, provisions_of
from psc220.billing.split.remainder import Remainder
from psc220.billing.split.rule_34 import hydro_only
from psc220.billing.split.sc4 import Sc4Program
from psc220.billing.split.stay import Stay
