"""The machinery that records a bill's steps and fetches its inputs. It applies no rule of the tariff."""

from psc220.billing.worksheet.citing import Places, cited, first_of, passage, whole_leaf
from psc220.billing.worksheet.market import Tables
from psc220.billing.worksheet.parts import Part, Work, once, step
from psc220.billing.worksheet.sheet import Book, Edition, Given, Sheet
