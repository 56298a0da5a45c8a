"""`psc220 compare`: where another system's figures depart from ours, and why."""
