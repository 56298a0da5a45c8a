"""A pytest plugin that reports one skip for each absent source or tool, however many tests need it.

It changes only what the terminal shows. Each test that did not run is still skipped in a JUnit file, and none
is counted as passed.
"""

from collections import defaultdict

import pytest


def pytest_report_teststatus(report):
    """A skipped test leaves no mark in the lines of progress."""
    if report.skipped and not hasattr(report, "wasxfail"):
        return "skipped", "", "SKIPPED"
    return None


@pytest.hookimpl(tryfirst=True)
def pytest_terminal_summary(terminalreporter):
    """Give each reason once, with how much it kept from running, and leave one skip of each to be counted."""
    by_reason = defaultdict(list)
    for report in terminalreporter.stats.get("skipped", ()):
        _file, _line, reason = report.longrepr
        by_reason[reason.removeprefix("Skipped: ")].append(report)
    if not by_reason:
        return
    terminalreporter.section("skipped, once for each thing that is absent")
    for reason, reports in sorted(by_reason.items()):
        terminalreporter.line(f"{reason.removesuffix('.')}. Not run: {_what_did_not_run(reports)}.")
    terminalreporter.stats["skipped"] = [reports[0] for reports in by_reason.values()]


def _what_did_not_run(reports):
    """The files that were skipped whole, and the number of other tests."""
    files = sorted({report.nodeid for report in reports if report.when == "collect"})
    tests = sum(report.when != "collect" for report in reports)
    return ", ".join([*files, f"{tests:,} test{'s' * (tests > 1)}"] if tests else files)
