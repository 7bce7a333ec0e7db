"""The deck holds the report's figures as native charts and tables, on slides that stand alone."""

import io
import json
import shutil
import subprocess
import zipfile
from itertools import combinations

import openpyxl
import pptx
import pytest
from PIL import Image
from pptx.enum.shapes import MSO_SHAPE_TYPE
from pptx.util import Pt
from typer.testing import CliRunner

import simworth
from simworth.harness.analysis.analysis import Analysis
from simworth.harness.cli import app
from simworth.harness.output.figures import ShownEstimate
from simworth.harness.output.slides.typesetting import Passage, columns_of
from support.concepts import CONCEPTS, concept_test
from support.decks import ENGLISH, JAPANESE, long_winded, own_template, replaced, reworded
from support.long_wording import long_study
from support.mixed import invent_mixed
from support.pages import words
from support.reference import borrowing_study, invented_reference, stating
from support.server import ChatServer
from support.studies import run


def deck_of(folder, **arguments):
    simworth.report(path=folder / "deck.pptx", **arguments)
    return pptx.Presentation(folder / "deck.pptx")


def text_of(slide):
    return " ".join(paragraph.text for paragraph in slide.element.xpath(".//a:p"))


def titled(deck, start):
    return [slide for slide in deck.slides if slide.shapes.title.text.startswith(start)]


def charts_of(slide):
    return [shape.chart for shape in slide.shapes if shape.has_chart]


def labels_of(chart):
    return [p.data_label.text_frame.text.strip() for p in chart.plots[0].series[1].points]


def sheet_of(chart):
    return openpyxl.load_workbook(io.BytesIO(chart.part.chart_workbook.xlsx_part.blob)).active


def assert_nothing_collides(deck):
    """Shapes stay on the slide and apart, but for pictures in the box of what was shown first."""
    for slide in deck.slides:
        boxes = [(s, (s.left, s.top, s.left + s.width, s.top + s.height)) for s in slide.shapes]
        for _, (left, top, right, bottom) in boxes:
            assert 0 <= left < right <= deck.slide_width
            assert 0 <= top < bottom <= deck.slide_height
        for (one, a), (other, b) in combinations(boxes, 2):
            shared = min(min(a[2], b[2]) - max(a[0], b[0]), min(a[3], b[3]) - max(a[1], b[1]))
            assert shared < Pt(1) or (one.name, other.name) == ("Context", "Picture")


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    files = invent_mixed(folder, targets=1).files(by=["side"])
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(Analysis, "held_out")  # A deck shows no checks, so it computes none.
        return deck_of(folder, **files), simworth.calibrate(**files), files


@pytest.fixture
def small(tmp_path):
    return concept_test(tmp_path, [[0.7, 0.5, 0.3]])


def test_every_slide_has_a_title_a_number_and_its_source(mixed):
    deck = mixed[0]
    assert deck.slide_width * 9 == deck.slide_height * 16
    for number, slide in enumerate(deck.slides, start=1):
        assert "Simulated by an AI model" in text_of(slide)
        assert "Margins (±) come from past questions." in text_of(slide)
        assert all(shape.text for shape in (slide.shapes.title, *slide.placeholders))
        numbers = slide.element.xpath('.//a:fld[@type="slidenum"]/a:t/text()')
        assert numbers == ([str(number)] if number > 1 else [])
    assert all(titled(deck, title) for title in ("Main findings", "Disclosure"))
    assert_nothing_collides(deck)


def test_each_estimate_is_a_bar_whose_error_bar_is_its_range(mixed):
    deck, results, _ = mixed
    drawn = []
    for chart in (c for slide in titled(deck, "What of") for c in charts_of(slide)):
        lines = list(sheet_of(chart).values)[1:]
        columns = [[line[at] for line in lines] for at in (1, 2, 3)]
        cached = (
            list(map(float, chart.element.xpath(f"(.//c:ser)[1]/{path}//c:v/text()")))
            for path in ("c:val", "c:errBars/c:minus", "c:errBars/c:plus")
        )
        assert columns == list(map(pytest.approx, cached))
        drawn += zip(labels_of(chart), *columns, strict=True)
    assert len(drawn) == len(results.estimates) > 40
    for (label, centre, below, above), row in zip(drawn, results.estimates, strict=True):
        times = 100 if row.parameter == "net" else 1
        assert label == str(ShownEstimate.of(row))
        ends = [times * number for number in (row.low, row.estimate, row.high)]
        assert [centre - below, centre, centre + above] == pytest.approx(ends)


def test_a_banner_table_has_each_groups_figures_and_its_bases(mixed):
    deck, results, _ = mixed
    slide = titled(deck, "What of new_choice_0")[-1]
    [table] = (shape.table for shape in slide.shapes if shape.has_table)
    lines = {row.cells[0].text: [cell.text for cell in row.cells][2:] for row in table.rows}
    assert (lines["Answer"], lines["Unweighted base"]) == (["East (A)", "West (B)"], ["150"] * 2)
    rows = [row for row in results.group_estimates if row.question_id == "new_choice_0"]
    assert len(rows) == 8
    for row in rows:
        assert lines[row.option][row.group == "West"].startswith(str(ShownEstimate.of(row)))


@pytest.mark.usefixtures("no_charts")
def test_every_output_has_the_same_figures_and_keeps_text_as_text(tmp_path):
    files = invent_mixed(tmp_path, targets=1).files()
    wording, options = "=1+1 <b>or</b> {{ 7*7 }} &amp;?", ["=2+2", "<b>", "<r>x</r>", "http://a.b"]
    replaced(tmp_path, dict(zip(("Lemon", "Mint", "Plum", "Ginger"), options, strict=True)))
    reworded(
        tmp_path, lambda _, row: {"text": wording} if row["question_id"] == "new_choice_0" else {}
    )
    flags = [text for key, value in files.items() for text in (f"--{key}", str(value))]

    def command(*arguments):
        done = CliRunner().invoke(app, [*map(str, arguments), *flags])
        assert done.exit_code == 0, done.output
        return done.stdout

    for name in ("page.html", "book.xlsx", "deck.pptx"):
        command("report", "-o", tmp_path / name, "--splits", 2)
    estimates = json.loads(command("calibrate", "--json"))["estimates"]
    rows = [row for row in estimates if row["question_id"] == "new_choice_0"]
    assert [row["option"] for row in rows] == options
    ranges = ((row["low"], row["estimate"], row["high"]) for row in rows)
    figures = [f"{mid:.0%} ±{100 * max(mid - low, high - mid):.0f}" for low, mid, high in ranges]

    for text in (
        " ".join(command("calibrate").split()),
        words(tmp_path / "page.html"),
    ):
        assert all(each in text for each in (wording, *options, *figures))

    [slide] = titled(pptx.Presentation(tmp_path / "deck.pptx"), wording)
    [chart] = charts_of(slide)
    assert (list(chart.plots[0].categories), labels_of(chart)) == (options, figures)
    for sheet in (sheet_of(chart), openpyxl.load_workbook(tmp_path / "book.xlsx")["Topline"]):
        assert not [
            c for line in sheet.iter_rows() for c in line if c.data_type == "f" or c.hyperlink
        ]
        lines = [
            [str(c).strip("\N{WORD JOINER}") if isinstance(c, str) else c for c in line]
            for line in sheet.values
        ]
        for row in rows:
            assert any(
                row["option"] in line and pytest.approx(row["estimate"]) in line for line in lines
            )


def test_long_wording_is_whole_on_the_slide_or_in_its_notes(tmp_path):
    deck = deck_of(tmp_path, **long_winded(tmp_path, targets=1))
    assert_nothing_collides(deck)
    shortened = [slide for slide in deck.slides if "…" in slide.shapes.title.text]
    assert shortened
    for slide in shortened:
        start, end = slide.shapes.title.text.split(" … ")
        notes = slide.notes_slide.notes_text_frame.text.split("\n")
        assert any(n.startswith(start) and n.endswith(end) and "…" not in n for n in notes)


def test_a_long_grid_is_divided_and_stays_sorted(tmp_path):
    files = invent_mixed(tmp_path, targets=25).files(grid="grid")

    def as_grid(number, row):
        return {"grid": row["block"] * row["block"].isalpha(), "text": f"{row['block']}: {number}"}

    reworded(tmp_path, as_grid)
    deck = deck_of(tmp_path, **files)
    charts = [chart for slide in titled(deck, "scale") for chart in charts_of(slide)]
    values = [value for chart in charts for value in chart.plots[0].series[0].values]
    assert (len(charts), len(values), values) == (2, 25, sorted(values, reverse=True))
    assert_nothing_collides(deck)


def test_pictures_head_the_scorecard_and_stand_beside_their_questions(small, tmp_path):
    for number, name in enumerate(CONCEPTS[:3], start=1):
        Image.new("RGB", (60 * number, 90), "teal").save(tmp_path / f"{name}.png")
    reworded(tmp_path, lambda _, row: {"image": f"{row['concept']}.png"}, ["questions.csv"])
    deck = deck_of(tmp_path, **small, image="image")
    for title, widths in (("The concepts", [60, 120, 180]), ("Birch: Would you buy it?", [120])):
        [slide] = titled(deck, title)
        shown = [shape for shape in slide.shapes if shape.shape_type == MSO_SHAPE_TYPE.PICTURE]
        assert [90 * each.width / each.height for each in shown] == pytest.approx(widths, abs=0.1)
        assert [each.image.size[0] for each in shown] == widths
        assert "come from the pilot" in text_of(slide)
    assert_nothing_collides(deck)


def test_a_block_is_ranked_by_the_measure_that_was_compared(tmp_path):
    files = invent_mixed(tmp_path).files(compare="block")
    [slide] = titled(deck_of(tmp_path, **files), "Comparisons: price")
    rows = simworth.calibrate(**files).estimates
    means = [r for r in rows if r.question_id.startswith("new_price") and r.parameter == "mean"]
    table = next(shape.table for shape in slide.shapes if shape.has_table)
    expected = [str(ShownEstimate.of(r)) for r in sorted(means, key=lambda r: -r.estimate)]
    assert [row.cells[1].text for row in table.rows][1:] == expected


@pytest.mark.parametrize(
    "design",
    [{}, {"size": (720, 405), "dark": True}, {"size": (540, 780), "layouts": ["Blank"]}],
    ids=["4:3", "dark", "upright with no title"],
)
def test_a_template_gives_its_design_and_none_of_its_content(small, tmp_path, design):
    template = own_template(tmp_path / "own.pptx", **design)
    deck = deck_of(tmp_path, **small, template=template)
    assert (deck.slide_width.pt, deck.slide_height.pt) == design.get("size", (720, 540))
    logo = deck.slide_master.shapes[-1]
    for slide in list(deck.slides)[1:]:
        assert slide.slide_layout.name.startswith("Folie")
        assert slide.shapes.title.text
        assert "Simulated by" in text_of(slide)
        assert all(s.top + s.height <= logo.top for s in slide.shapes if not s.is_placeholder)
    assert_nothing_collides(deck)
    with zipfile.ZipFile(tmp_path / "deck.pptx") as archive:
        assert len(set(archive.namelist())) == len(archive.namelist())
        assert not [name for name in archive.namelist() if b"Geheim" in archive.read(name)]


def changed(path, part, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (parts | {part: change(parts[part])}).items():
            archive.writestr(name, content)


def test_a_potx_with_white_body_text_gives_white_text(small, tmp_path):
    path = own_template(tmp_path / "own.potx")
    changed(
        path, "[Content_Types].xml", lambda x: x.replace(b"presentation.main", b"template.main")
    )
    white = b'schemeClr val="tx1"/', b'srgbClr val="FFFFFF"/'
    changed(path, "ppt/slideMasters/slideMaster1.xml", lambda xml: xml.replace(*white))
    slide = deck_of(tmp_path, **small, template=path).slides[1]
    assert set(slide.element.xpath(".//a:rPr/a:solidFill/*/@val")) == {"FFFFFF"}


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "cannot be read"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "is damaged"),
        (lambda path: openpyxl.Workbook().save(path), "not a PowerPoint file"),
        (lambda path: changed(path, "ppt/presentation.xml", lambda xml: xml[:300]), "is damaged"),
        (
            lambda path: changed(
                path,
                "ppt/_rels/presentation.xml.rels",
                lambda x: x.replace(b"slideMaster1", b"lost"),
            ),
            "is damaged",
        ),
        (lambda path: own_template(path, size=(2000, 200)), "too long and narrow"),
    ],
)
def test_a_bad_template_is_named_and_nothing_is_written(small, tmp_path, spoil, message):
    spoil(path := own_template(tmp_path / "own.pptx"))
    with pytest.raises(simworth.InputError, match=rf"own\.pptx: the template.*{message}"):
        deck_of(tmp_path, **small, template=path)
    assert not (tmp_path / "deck.pptx").exists()


@pytest.mark.parametrize(("name", "message"), [("own.pptx", "an input"), ("a.html", "for slides")])
def test_a_template_is_neither_overwritten_nor_ignored(small, tmp_path, name, message):
    template = own_template(tmp_path / "own.pptx")
    with pytest.raises(simworth.InputError, match=message):
        simworth.report(path=tmp_path / name, template=template, **small)


@pytest.mark.parametrize(
    "text", [ENGLISH * 9, JAPANESE * 20, "x" * 3000, "a\n" * 90 + "b"], ids=len
)
def test_text_in_columns_fits_and_loses_nothing(text):
    columns = columns_of([Passage.of("Label", 12, bold=True), Passage.of(text, 12)], 200, 150)
    assert all(sum(each.height(200) for each in column) <= 150 for column in columns)
    kept = "".join(each.text for column in columns for each in column)
    assert "".join(kept.split()) == "Label" + "".join(text.split())


@pytest.mark.slow
def test_libreoffice_draws_every_slide_with_no_text_outside_its_shape(tmp_path):
    import pypdfium2

    deck = deck_of(tmp_path, **long_winded(tmp_path, targets=2))
    command = [shutil.which("soffice") or "soffice", f"-env:UserInstallation={tmp_path.as_uri()}/p"]
    command += ["--headless", "--convert-to", "pdf", "--outdir", tmp_path, tmp_path / "deck.pptx"]
    subprocess.run(command, check=True, capture_output=True)
    with pypdfium2.PdfDocument(tmp_path / "deck.pdf") as pdf:
        for slide, page in zip(deck.slides, pdf, strict=True):
            text = page.get_textpage()
            drawn = "".join(text.get_text_bounded().split())
            labels = (
                label
                for chart in charts_of(slide)
                if chart.element.xpath(".//c:barChart")
                for label in labels_of(chart)
            )
            assert all("".join(each.split()) in drawn for each in ("Simulated by", *labels))
            for left, bottom, right, top in map(text.get_rect, range(text.count_rects())):
                assert any(
                    s.left.pt - 2 <= left
                    and right <= s.left.pt + s.width.pt + 6  # A line's last space may hang.
                    and s.top.pt - 2 <= 540 - top
                    and 540 - bottom <= s.top.pt + s.height.pt + 2
                    for s in slide.shapes
                ), text.get_text_bounded(left, bottom, right, top)


@pytest.mark.parametrize("repeats", [1, 30])
def test_a_long_verdict_never_loses_its_middle(tmp_path, repeats):
    inputs = concept_test(tmp_path, [[0.8, 0.8, 0.2, 0.2, 0.2]])
    replaced(
        tmp_path,
        {name: f"{name}{' with salmon, rice and garden peas' * repeats}" for name in CONCEPTS},
    )
    [line] = simworth.calibrate(**inputs).scorecard
    slides = titled(deck_of(tmp_path, **inputs), "The concepts")
    cells = (cell.text for slide in slides for cell in slide.element.xpath(".//a:tc//a:p"))
    [shown] = (text for text in cells if "is highest" in text)
    assert line.verdict.startswith(shown.removesuffix(" … "))
    assert (shown == line.verdict) == (repeats == 1)


def test_a_rule_parts_the_breakdowns_of_a_banner(tmp_path):
    deck = deck_of(tmp_path, **long_study(tmp_path, targets=1) | {"by": ["region", "age"]})
    [slide] = (slide for slide in deck.slides if "Unweighted base" in text_of(slide))
    for row in slide.element.xpath(".//a:tr")[1:]:
        ruled = [at for at, cell in enumerate(row) if cell.xpath("a:tcPr/a:lnL/a:solidFill")]
        assert ruled == [2, 6]


def test_a_letter_on_a_mean_rank_is_explained(mixed):
    banner = titled(mixed[0], "What of new_ranking")[-1]
    assert "a letter marks a larger number, and so a later place" in text_of(banner)


def test_only_a_slide_with_a_range_explains_its_line(tmp_path, monkeypatch):
    monkeypatch.setattr("simworth.harness.study.loader.read_reference", invented_reference)
    with ChatServer(stating) as server:
        run(study := borrowing_study(tmp_path, server.url))
    simworth.report(study, tmp_path / "deck.pptx")
    deck = pptx.Presentation(tmp_path / "deck.pptx")
    [ranged], [unchecked] = titled(deck, "Where do you shop"), titled(deck, "How many walks")
    assert "The thin line" in text_of(ranged)
    assert "The thin line" not in text_of(unchecked)
