"""The heading of a study's exhibit or workbook, and the sources of its figures."""

from psc220.core.months import months_text
from psc220.spec.leaves import Leaf, leaf_of
from psc220.tools.reports.citing import in_filing
from psc220.tools.reports.labels import in_plain_words, printable
from psc220.tools.reports.provenance import reference_sha256, rules_sha256
from psc220.tools.reports.workbook.schedule import Heading, numbered
from psc220.tools.studies.reporting.bills_and_rates import Report
from psc220.version import __version__

_NOT_ALL_IN_FORCE = (
    "The charges and rates cite these leaves, and some may not have been in force in every month. "
    "For a case at its own rates and terms, the exhibit from psc220 bill lists those in doubt."
)


def heading_of(report: Report) -> Heading:
    """The heading of a study's pages: any case and exhibit numbers, the title, the proposal and months."""
    proposal = report.summary.proposal
    return Heading(
        numbered("Case", proposal.exhibit.case_number),
        numbered("Exhibit", proposal.exhibit.exhibit_number),
        printable(proposal.exhibit.title or report.title),
        report.scope,
        in_plain_words(printable(f"Against {', '.join(report.summary.terms.names)}")),
        months_text(sorted(report.summary.months)),
    )


def grounds(report: Report) -> list[tuple[str, str]]:
    """Return (label, text) rows on a study's sources: the tariff leaves that it cites, the software's
    version, and the hashes of the code and input files.
    """
    summary = report.summary
    leaves = sorted(set(map(leaf_of, summary.cites)), key=Leaf.position)
    hashes = [
        ("the reference", reference_sha256()),
        ("the rules", rules_sha256()),
        *((file.name, file.sha256) for file in summary.proposal.files),
    ]
    if any(outcome.value and outcome.value.inputs for outcome in report.outcomes):
        hashes.append(("the accounts' files", summary.inputs.hexdigest()))
    return [
        *(("Leaf", in_filing(leaf)) for leaf in leaves),
        ("Leaves in force", _NOT_ALL_IN_FORCE),
        ("Software", f"psc220 {__version__}"),
        *((f"SHA-256 of {printable(name)}", digest) for name, digest in hashes),
    ]
