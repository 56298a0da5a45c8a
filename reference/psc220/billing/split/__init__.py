"""The parts of the split, and of its price, that every edition shares. An edition's module adds the rest."""

from psc220.billing.split.company import Remainder, company_of
from psc220.billing.split.meter import WholeMeter, peak_of
from psc220.billing.split.price import Price
from psc220.billing.split.programs import Program, programs_of
from psc220.billing.split.rule_34 import hydro_only
from psc220.billing.split.sc4 import Sc4Program
from psc220.billing.split.stay import Stay
