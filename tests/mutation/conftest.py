# These modules are a command, not tests, and they import mutmut, which the tests do not need.
collect_ignore = ["mutants.py", "trials.py", "campaign.py"]
