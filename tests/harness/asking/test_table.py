import simworth
from simworth.adapters.constraints import OneOf
from simworth.harness.asking.formats import FORMATS, Format
from simworth.harness.replies import PARSER_VERSION, invalid
from support.server import ChatServer
from support.studies import query, run, stored, whole_budget, write_study


class Stars(Format):
    words = "Reply with as many stars as the option's number."

    def instruction(self, shown, *, constrained):
        return self.words

    def constraint(self, shown):
        return OneOf(tuple("*" * (n + 1) for n in range(len(shown.listing.labels))))

    def read(self, text, shown, *, cut_off):
        return (
            shown.listing.own(len(text) - 1)
            if self.constraint(shown).accepts(text)
            else invalid.EMPTY
        )

    def fingerprint(self, *, constrained):
        return [self.words]


def test_a_new_format_is_one_class_and_one_line(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(FORMATS, "stars", Stars())
    with ChatServer(lambda call: "***" if Stars.words in call.prompt else "") as server:
        model = {"answer_mode": "stars"}
        study = write_study(tmp_path, server.url, model=model, calibration=whole_budget(3))
        assert run(study).finished
        assert {reply[-1] for reply in stored(study)} == {2}
        assert simworth.reparse(study) == 0

        monkeypatch.setattr(Stars, "words", "Stars, please.")
        assert "since this changed: instructions." in str(simworth.plan(study))


def test_a_new_format_orphans_no_draw(tmp_path, monkeypatch):
    study = write_study(tmp_path, calibration=whole_budget(3))
    run(study)
    monkeypatch.setitem(FORMATS, "stars", Stars())
    assert run(study).usage[0].requests_sent == 0


def test_a_resumed_run_follows_the_new_reading_of_each_stored_reply(tmp_path):
    with ChatServer(lambda call: "[[1]]") as server:
        study = write_study(tmp_path, server.url, calibration=whole_budget(3))
        run(study)
        first = "question = (SELECT id FROM questions WHERE question_id = 'q0') AND sample_index"
        query(study, f"UPDATE replies SET text = 'No, maybe yes' WHERE {first} = 0")
        query(
            study,
            f"UPDATE replies SET text = '我選擇 3', answer = NULL, problem = '?' WHERE {first} = 1",
        )
        query(study, f"UPDATE procedures SET parser = {PARSER_VERSION - 1}")
        server.calls.clear()
        assert run(study).finished
        assert [call.draw for call in server.calls] == [("q0", 0)]
    answers = [(index, answer) for name, index, *_, answer in stored(study) if name == "q0"]
    assert answers == [(0, None), (0, 0), (1, 2), (2, 0)]
