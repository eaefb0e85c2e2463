"""Find notes by their codes, in a run's results or in any list of notes."""

from outputs import Results
from outputs.notes.kept import KeptNote
from outputs.results import kept_notes


def notes_in(source, code=None):
    """Every `Note` of results, or of a list or generator. With a `code`, only those of it."""
    listed = kept_notes(source) if isinstance(source, Results) else source
    notes = [each.note if isinstance(each, KeptNote) else each for each in listed]
    return [note for note in notes if code in (None, note.code)]


def codes(source, severity=None):
    """The notes' codes, in order. With a `severity`, only those of it."""
    return [note.code for note in notes_in(source) if severity in (None, note.severity)]


def figures(source, code):
    """The figures of the one note that has this code."""
    notes = notes_in(source)
    found = notes_in(notes, code)
    assert len(found) == 1, f"{len(found)} notes are {code}, of {codes(notes)}"
    return dict(found[0].figures)
