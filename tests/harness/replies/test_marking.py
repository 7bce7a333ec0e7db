import pytest

from simworth.harness.replies import markers, needs_letters


def test_markers_go_on_past_z():
    assert markers(3, lettered=False) == ("1", "2", "3")
    letters = markers(703, lettered=True)
    assert [letters[i] for i in (0, 25, 26, 27, 701, 702)] == ["A", "Z", "AA", "AB", "ZZ", "AAA"]


@pytest.mark.parametrize("prefer", [False, True])
@pytest.mark.parametrize(
    ("labels", "shuffled", "forced"),
    [
        ("0|1|2", False, True),
        ("1|2|3", True, True),
        ("1|2|3", False, None),
        ("1 - Agree|2|3 - Disagree", False, None),
        ("1 - Agree|2|3 - Disagree", True, True),
        ("Never|Once|2 times", False, True),
        ("1.0|2.0", True, True),
        ("18-29|30-49|$1,000", True, None),
        ("A|B", True, False),
        ("A|B", False, None),
        ("b) Tea|a) Coffee", False, False),
        ("Program A|Program B", True, False),
        ("A lot|A little|I do not know|N/A", True, None),
        ("A|B|2 of them", True, False),
    ],
)
def test_marks_that_could_be_labels_are_avoided(labels, shuffled, forced, prefer):
    chosen = needs_letters(tuple(labels.split("|")), shuffled=shuffled, prefer_letters=prefer)
    assert chosen is (prefer if forced is None else forced)
