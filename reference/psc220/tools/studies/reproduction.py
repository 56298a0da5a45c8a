"""`psc220.reproduce`: whether a saved result, study or typical bill still follows from its inputs."""

from psc220.core.errors import InputError
from psc220.tools.reports.data import FORMAT
from psc220.tools.studies.edits import WRONG_CHECKSUM, has_wrong_checksum
from psc220.tools.studies.portfolio import Cases, as_list
from psc220.tools.studies.rebilling import rebill
from psc220.tools.studies.rerun import is_study, rerun
from psc220.tools.studies.saved import MalformedResult, Saved, read_saved, refusing_malformed_results
from psc220.tools.studies.verdict import Reproduction as Reproduction


def reproduce(saved: Saved, case: Cases = ()) -> Reproduction:
    """Calculate a saved result again, with its own months and options, and list what has changed since.

    `case` is a `Case` or its file. For a study it is all the cases or their folders, with any proposal's
    file. Each item of the list starts with "edited", "input", "figure" or "rules". A "rules" item says why a
    figure differs. An empty list means that the result is reproduced, whichever version made it.
    """
    document, given = read_saved(saved), as_list(case)
    try:
        with refusing_malformed_results(saved):
            if (version := document["format"]) != FORMAT:
                raise ValueError(f"{version!r} is not a format")
        return rerun(saved, document, given) if is_study(document) else rebill(saved, document, given)
    except InputError as refusal:
        if has_wrong_checksum(document):
            sign = WRONG_CHECKSUM
        elif isinstance(refusal, MalformedResult) and "checksum" in document:
            sign = "it lacks a value, or has one of a type that no release writes"
        else:
            raise
        notes = [f"note: it could not be checked further. {problem}" for problem in refusal.problems]
        return Reproduction([f"edited: {sign}"], notes)
