"""The machinery that records a bill's steps and fetches its inputs. It decides nothing about the tariff."""

from psc220.billing.worksheet.citing import Places, cited
from psc220.billing.worksheet.look_back import gather, old_bill
from psc220.billing.worksheet.market import Tables
from psc220.billing.worksheet.parts import Part, Work, once, step, under
from psc220.billing.worksheet.rates import Rates
from psc220.billing.worksheet.sheet import Book, Edition, Given, Sheet
