import simworth
from support.world import invent


def test_notes_and_warnings_leave_the_results_as_bare_strings(tmp_path):
    world = invent(tmp_path, past=24, targets=2, people=60)
    found = simworth.calibrate(**world.files("stated", method="debiased")).to_dict()
    for texts in (found["notes"], found["results"][0]["warnings"]):
        assert {type(text) for text in texts} == {str}
