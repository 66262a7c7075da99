"""Hold one problem to the record of another, with no file and no other law in between."""

from sdp_contracts.baseline import recording
from sdp_contracts.baseline.record import parsed, written
from sdp_contracts.checking.gate import report_on, require_valid
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.model.reading import read
from sdp_contracts.search.subject import PROFILES, Subject


def record_of(make):
    problem = make()
    subject = Subject(read(problem), require_valid(problem).tables, PROFILES["quick"], 0)
    return parsed(written(recording.record_of(subject)))


def compared(before, after):
    problem, laws = after(), [CATALOGUE["baselineSpec"]]
    return report_on(problem, require_valid(problem), laws, "quick", 0, recorded=record_of(before))[
        laws[0].name
    ]
