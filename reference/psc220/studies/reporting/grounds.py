"""The heading of a study's exhibit or workbook, and what its figures rest on."""

from psc220.core.months import months_text
from psc220.reports.citing import in_filing
from psc220.reports.labels import printable
from psc220.reports.provenance import rules_sha256
from psc220.reports.workbook.schedule import Heading, numbered
from psc220.spec.leaves import Leaf, leaf_of
from psc220.studies.reporting.tables import Report
from psc220.version import __version__


def heading_of(report: Report) -> Heading:
    proposal = report.summary.proposal
    return Heading(
        numbered("Case", proposal.exhibit.case_number),
        numbered("Exhibit", proposal.exhibit.exhibit_number),
        printable(proposal.exhibit.title or report.title),
        report.scope,
        printable(f"Against {', '.join(proposal.names)}"),
        months_text(sorted(report.summary.months)),
    )


def grounds(report: Report) -> list[tuple[str, str]]:
    leaves = {leaf_of(citation) for row in report.summary.rates for citation in row.change.cites}
    return [
        *(("Present rates", in_filing(leaf)) for leaf in sorted(leaves, key=Leaf.position)),
        ("Software", f"psc220 {__version__}"),
        ("SHA-256 of the rules", rules_sha256()),
        *((f"SHA-256 of {printable(file.name)}", file.sha256) for file in report.summary.proposal.files),
    ]
