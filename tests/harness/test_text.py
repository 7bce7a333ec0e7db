from simworth.harness.text import table


def test_columns_line_up_when_characters_are_wide_or_take_no_room():
    rows = [["模型模型模型", "1"], ["cafe\u0301", "2"], ["plain", "3"]]
    assert table(["model", "k"], rows).splitlines() == [
        "model         k",
        "模型模型模型  1",
        "cafe\u0301          2",
        "plain         3",
    ]
