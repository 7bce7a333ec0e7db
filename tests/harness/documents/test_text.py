"""A document's text is what its author sees, and a file with none is refused with a remedy."""

import zipfile

import pytest

from simworth.harness.documents import is_document, read_document
from simworth.harness.errors import InputError
from simworth.harness.tables import limits
from support.documents import docx, drawing, paragraph, pdf, picture, run, table


def word(tmp_path, *blocks, **parts):
    return read_document(docx(tmp_path / "q.docx", *blocks, **parts))


def test_changes_are_accepted_and_unseen_text_is_dropped(tmp_path):
    gone = "<w:rPr><w:del/></w:rPr>"
    document = word(
        tmp_path,
        paragraph("How ", f"<w:del>{run('old')}</w:del>", f"<w:ins>{run('tall')}</w:ins>", "?"),
        paragraph(f"<w:moveFrom>{run('Moved')}</w:moveFrom>", "One ", settings=gone),
        paragraph("line", run(" secret", "<w:vanish/>"), run("!", '<w:strike w:val="0"/>')),
        paragraph(run("Struck", "<w:strike/>")),
        paragraph("Note", settings='<w:pStyle w:val="Aside"/>'),
        f"<w:tbl><w:tr><w:trPr><w:del/></w:trPr><w:tc>{paragraph('Row')}</w:tc></w:tr></w:tbl>",
        styles='<w:style w:styleId="Aside"><w:rPr><w:vanish/></w:rPr></w:style>',
        comments=f"<w:comment>{paragraph('Ask the client')}</w:comment>",
    )
    assert document.text == "How tall?\nOne line!"


def test_automatic_numbers_follow_styles_levels_and_restarts(tmp_path):
    def level(at, form, text):
        settings = f'<w:start w:val="1"/><w:numFmt w:val="{form}"/><w:lvlText w:val="{text}"/>'
        return f'<w:lvl w:ilvl="{at}">{settings}</w:lvl>'

    def listed(number, at=0):
        return f'<w:numPr><w:ilvl w:val="{at}"/><w:numId w:val="{number}"/></w:numPr>'

    styled = '<w:pStyle w:val="Q"/>'
    document = word(
        tmp_path,
        *(
            paragraph("x", settings=settings)
            for settings in (styled, listed(1, 1), listed(1, 1), styled, listed(1, 1), listed(2))
        ),
        styles=f'<w:style w:styleId="Q"><w:pPr>{listed(1)}</w:pPr></w:style>',
        numbering='<w:abstractNum w:abstractNumId="0">'
        f"{level(0, 'decimal', 'B%1.')}{level(1, 'lowerRoman', '%1-%2')}</w:abstractNum>"
        '<w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>'
        '<w:num w:numId="2"><w:abstractNumId w:val="0"/>'
        '<w:lvlOverride w:ilvl="0"><w:startOverride w:val="7"/></w:lvlOverride></w:num>',
    )
    assert document.text.split(" x")[:-1] == ["B1.", "\n1-i", "\n1-ii", "\nB2.", "\n2-i", "\nB7."]


def test_boxes_controls_fields_notes_and_further_bodies_are_read_once(tmp_path):
    def field(kind):
        return f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>'

    box = f"<w:txbxContent>{paragraph('The offer')}</w:txbxContent>"
    entries = "".join(f'<w:listItem w:displayText="{x}"/>' for x in ("Pick", "Bus", "Tram"))
    document = word(
        tmp_path,
        paragraph(
            f"<w:r><mc:AlternateContent><mc:Choice><w:drawing>{box}</w:drawing></mc:Choice>"
            f"<mc:Fallback><w:pict>{box}</w:pict></mc:Fallback></mc:AlternateContent></w:r>",
            "Show",
        ),
        "</w:body><w:body>",
        paragraph("As ", field("begin"), "REF _Ref1", field("separate"), "Q2", field("end")),
        paragraph(
            f"<w:sdt><w:sdtPr><w:showingPlcHdr/><w:dropDownList>{entries}</w:dropDownList>"
            f"</w:sdtPr><w:sdtContent>{run('Pick')}</w:sdtContent></w:sdt>",
            '<w:r><w:footnoteReference w:id="2"/></w:r>',
        ),
        table(['<w:tcPr><w:gridSpan w:val="2"/></w:tcPr>' + paragraph("Wide"), "C"], "abc"),
        footnotes=f'<w:footnote w:id="2">{paragraph("On weekdays")}</w:footnote>',
    )
    assert document.text == (
        "Show\nThe offer\nAs Q2\n\n○ Bus\n○ Tram\n[Footnote: On weekdays]\n"
        "| Wide |  | C |\n| a | b | c |"
    )


def test_symbols_emoji_and_fractions_are_read_as_they_are_printed(tmp_path):
    def sym(font, code):
        return f'<w:r><w:sym w:font="{font}" w:char="{code}"/></w:r>'

    emoji = '<w:r><mc:Choice><w:symEx w:char="1F60A"/></mc:Choice></w:r>'
    half = f"<w:oMath><w:f><w:num>{run(1)}</w:num><w:den>{run(2)}</w:den></w:f></w:oMath>"
    raised, dingbats = '<w:vertAlign w:val="superscript"/>', '<w:rFonts w:ascii="Wingdings"/>'
    path = docx(
        tmp_path / "a.docx",
        paragraph(sym("Wingdings", "F06F"), sym("Symbol", "F0B3"), " 100 m", run(2, raised)),
        paragraph(sym("Wingdings", "F04C"), run("K q", dingbats), emoji),
        paragraph(half, " a tin"),
    )
    assert read_document(path).text.splitlines() == ["☐≥ 100 m²", "☹😐 ☐😊", "1/2 a tin"]


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("name,q1,why", "Ann Lee{n},{answer},Why not {n}?"),
        ("name,why", "Ann van Lee {n},Why not {n}?"),
        ('"name" "q1"', '"{n}" "Ann Lee{n}" "{answer}"'),
        ("name       Is it good?   q2", "Ann Lee{n}     {answer}     4"),
        ("name\tq1\tq2\tq3\tq4", "Ann Lee{n}\t{answer}{further}"),
    ],
)
def test_peoples_answers_in_a_text_file_are_never_taken_for_a_document(tmp_path, header, line):
    rows = [
        line.format(n=n, answer=["Yes", "No"][n % 2], further="\t1" * (n % 4)) for n in range(30)
    ]
    (tmp_path / "a.txt").write_text("\n".join([header, *rows]))
    assert not is_document(tmp_path / "a.txt")


@pytest.mark.parametrize(
    "line", ["{n}. How is room {n}? Bad; Poor; Fair; Good", "Q{n} | How is room {n}? | Bad | Good"]
)
def test_a_question_on_each_line_with_its_options_is_a_document(tmp_path, line):
    (tmp_path / "a.txt").write_text("\n".join(line.format(n=n) for n in range(12)))
    assert is_document(tmp_path / "a.txt")


def test_a_word_file_with_parts_that_only_word_converts_is_refused(tmp_path):
    path = docx(tmp_path / "a.docx", paragraph("Our survey"), '<w:altChunk r:id="page"/>')
    with pytest.raises(InputError, match="parts for Word to convert"):
        read_document(path)


def test_a_picture_is_kept_once_in_a_format_that_models_take(tmp_path):
    blocks = paragraph("Look ", drawing()), paragraph(drawing(size=200_000)), paragraph(drawing())
    document = word(tmp_path, *blocks, image=picture("BMP"))
    assert document.text == "Look [Picture 1: A red tin]\n\n[Picture 1: A red tin]"
    assert [(p.suffix, p.content[1:4]) for p in document.pictures] == [(".png", b"PNG")]

    damaged = word(tmp_path, *blocks[:1], image=b"not a picture")
    assert not damaged.pictures
    assert "1 picture(s) could not be saved" in damaged.notes[0]


def test_a_pdf_keeps_cells_whole_and_puts_boxes_and_pictures_in_their_place(tmp_path):
    first = [(50, 770, "Wave 3, page 1"), (50, 700, "Read this:"), (50, 560, "Q1 Rate each")]
    first += [(50, 540, "The speed of the"), (200, 540, "1"), (250, 540, "2")]
    first += [(50, 680, "A boxed offer"), (50, 600, None)]
    second = [(50, 770, "Wave 3, page 2"), (50, 700, "checkout"), (50, 680, "Q2 Anything else?")]
    document = read_document(pdf(tmp_path / "q.pdf", first, second))
    assert document.text == (
        "Wave 3, page 1\nRead this:\nA boxed offer\n[Picture 1]\nQ1 Rate each\n"
        "The speed of the checkout\t1\t2\n\nQ2 Anything else?"
    )
    assert len(document.pictures) == 1


def test_markdown_is_read_as_rendered_and_takes_only_pictures_in_its_folder(tmp_path):
    (folder := tmp_path / "survey").mkdir()
    for place in (tmp_path, folder):
        (place / "a.png").write_bytes(picture())
    (folder / "q.md").write_text(
        "---\ntitle: x\n---\n# Q1 *Tea* &amp; [cake](#end)?\n<!-- old -->\n\n1. Yes\n1. No\n\n"
        "- ~~Maybe~~\n\n![in](a.png) ![out](../a.png)\n\n| | A |\n|-|-|\n| b<br>c | 1 |\n"
    )
    document = read_document(folder / "q.md")
    assert [line for line in document.text.splitlines() if line] == [
        "Q1 Tea & cake?", "1. Yes", "2. No", "[Picture 1: in] [Picture: out]",
        "|  | A |", "| b c | 1 |",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("text", "is_questionnaire"),
    [
        ("id\tq1\tq2\n" + "1\tYes\tNo\n" * 20, False),
        ("Do you smoke?,Age?\n" + "Yes,40\n" * 5, False),
        ("Spring wave\n\nid;a;b;c\n" + "1;x;Why not?;z\n" * 9, False),
        ("id\tDo you smoke?\tage\n", False),
        ("a,b,c,d,e,f,g,h\n" + '1,"' + "x\n" * 400 + '",,,,,,\n', False),
        ("Do you smoke?\n" + "Yes\nNo\n" * 20, False),
        ("Q1\tDo you smoke?\n1\tYes\n2\tNo\n" * 6, True),
        ("Do you smoke?\nYes\nNo\n\nIf so, how much?\nA little\nA lot\n", True),
        ("Q1\tDo you smoke?\n\tYes\n\tNo\n", True),
        ("Q1. Please rate the bus.\n1\tBad\n2\tPoor\n3\tFair\n4\tGood\n5\tGreat\n" * 6, True),
        ("Q1. Please rate the bus.\n  Bad     1\n  Fair    2\n  Good    3\n" * 6, True),
    ],
)
def test_a_text_file_that_is_a_table_stays_an_export(tmp_path, text, is_questionnaire):
    (path := tmp_path / "q.txt").write_text(text)
    assert is_document(path) == is_questionnaire


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("q.doc", b"\xd0\xcf\x11\xe0 old", "save it as .docx"),
        ("q.docx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        ("q.docx", b"PK cut short", "damaged"),
        ("q.pdf", b"%PDF-1.4 cut short", "damaged"),
        ("q.docx", b"", "no text"),
        ("q.txt", b" \n\n", "no text"),
        ("q.md", b"<!-- Is this all? -->", "no text"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_what_to_do(tmp_path, name, content, advice):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=advice):
        read_document(tmp_path / name)


def test_a_scan_and_a_locked_pdf_are_refused_and_a_scanned_page_is_noted(tmp_path):
    scan, typed = [(50, 50, None)], [(50, 700, "Q1 Do you own a bicycle or a scooter?")]
    with pytest.raises(InputError, match="OCR"):
        read_document(pdf(tmp_path / "q.pdf", scan))
    with pytest.raises(InputError, match="OCR"):
        word(tmp_path, paragraph(drawing()))
    assert "Page(s) 2 " in read_document(pdf(tmp_path / "q.pdf", typed, scan)).notes[0]
    lock = f"/ID[(a)(a)]/Encrypt<</Filter/Standard/V 1/R 2/P -4/O({'o' * 32})/U({'u' * 32})>>"
    with pytest.raises(InputError, match="without the password"):
        read_document(pdf(tmp_path / "q.pdf", typed, trailer=lock))


@pytest.mark.parametrize(
    "limit", ["BYTES", "UNPACKED_BYTES", "XML_BYTES", "CHARACTERS", "PAGES"]
)  # fmt: skip
def test_a_document_past_a_limit_is_refused(tmp_path, monkeypatch, limit):
    path = docx(tmp_path / "q.docx", paragraph("Tea?"))
    if limit == "PAGES":
        path = pdf(tmp_path / "q.pdf", *[[(50, 700, "Tea?")]] * 3)
    monkeypatch.setattr(limits, f"DOCUMENT_{limit}", 2)
    with pytest.raises(InputError, match="the limit of"):
        read_document(path)


def test_a_word_file_that_declares_entities_is_refused(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "q.docx", "w") as archive:
        xml = '<!DOCTYPE d [<!ENTITY a "Tea?">]><document><body><p><t>&a;</t></p></body></document>'
        archive.writestr("word/document.xml", xml)
    with pytest.raises(InputError, match="damaged"):
        read_document(path)
