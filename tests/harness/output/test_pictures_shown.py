"""The report shows each picture beside its question, and over its concept's column."""

import base64
import re

import simworth
from support.concepts import concept_test
from support.pictures import add_pictures, colour_of


def illustrated_page(folder):
    given = concept_test(folder, [[0.7, 0.4, 0.5], [0.6, 0.5, 0.3]])
    packs = {"Amber": "red.png", "Cedar": "blue.png"}
    add_pictures(folder, {f"{m}_{c}": file for m in ("buy", "like") for c, file in packs.items()})
    simworth.report(None, folder / "page.html", splits=2, image="image", **given)
    return folder / "page.html"


def test_each_picture_is_embedded_once_and_described_wherever_it_is_shown(tmp_path):
    page = illustrated_page(tmp_path).read_text(encoding="utf-8")
    embedded = re.findall(r"\.(picture-\w+) \{[^}]*base64,([^\"]+)", page)
    colours = {name: colour_of(base64.b64decode(content)) for name, content in embedded}
    assert len(embedded) == 2
    shown = re.findall(r'(picture-\w+)" role="img" aria-label="Picture shown with ([^"]+)', page)
    assert {subject: colours[name] for name, subject in shown} == {
        "“Amber”": "red",
        "“Cedar”": "blue",
        **{f"question {measure}_Amber": "red" for measure in ("buy", "like")},
        **{f"question {measure}_Cedar": "blue" for measure in ("buy", "like")},
    }
    assert re.search(r'with “Cedar”"></span></div>\s*Cedar</th>', page)
    assert "img-src data:" in page
