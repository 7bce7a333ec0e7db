import asyncio
import random

import pytest

import simworth
from support.studies import real_data, recorded_labels, write_study


@pytest.mark.slow
@pytest.mark.parametrize(("concurrency", "shuffle"), [(1, False), (200, True), (2000, False)])
def test_k_hat_is_67_whatever_the_order_of_arrival(data, server, tmp_path, concurrency, shuffle):
    labels = recorded_labels(data / "opinionqa/synthetic/recorded.csv.gz")
    chance = random.Random(concurrency)

    async def replay(call):
        if concurrency > 1:
            await asyncio.sleep(0.5 if chance.random() < 0.005 else chance.random() / 50)
        question, index = call.draw
        return f"[[{call.marker_of(labels[question.removeprefix('new_')][index])}]]"

    server.respond = replay
    lines = (data / "opinionqa/questions.csv").read_text().splitlines()
    (tmp_path / "questions.csv").write_text("\n".join([*lines, *(f"new_{x}" for x in lines[1:4])]))
    study = write_study(
        tmp_path,
        server.url,
        model={"concurrency": concurrency},
        data=real_data(data / "opinionqa") | {"questions": "questions.csv", "weight": "wtssall"},
        prompt={"template": "prompt.j2", "shuffle": shuffle},
    )

    first = simworth.run(study, progress="off")
    sent = len(server.calls)
    second = simworth.run(study, progress="off")

    print("requests:", sent)
    [result] = first.results
    assert (result.k_hat, result.kappa_hat, result.status) == (67, 33.5, "selected")
    assert result.mean_width == pytest.approx(1.3335418655)
    assert 357 * 68 + 3 * 67 <= sent <= 1.05 * 357 * 68
    assert max(call.in_flight for call in server.calls) <= concurrency
    assert len({call.draw for call in server.calls}) == sent == len(server.calls)
    assert (second.results, second.estimates) == (first.results, first.estimates)
    assert len(first.estimates) == 3
    assert all(-1 <= e.low < e.estimate < e.high <= 1 for e in first.estimates)
