"""`psc220 compare`: where another system's figures depart from ours, and why.

Throughout `oracle`, "their" means the system or bills being checked, and "our" means psc220.
"""
