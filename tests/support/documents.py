"""Builds small Word files and PDFs, and the replies that a model gives about them."""

import io
import json
import zipfile

from PIL import Image

_SPACES = " ".join(f'xmlns:{prefix}="urn:{prefix}"' for prefix in ("w", "r", "mc", "wp", "a"))


def run(text, effects=""):
    return f"<w:r><w:rPr>{effects}</w:rPr><w:t>{text}</w:t></w:r>"


def paragraph(*parts, settings=""):
    content = "".join(part if part.startswith("<") else run(part) for part in parts)
    return f"<w:p><w:pPr>{settings}</w:pPr>{content}</w:p>"


def table(*rows):
    def cell(content):
        return f"<w:tc>{content if content.startswith('<') else paragraph(content)}</w:tc>"

    lines = "".join(f"<w:tr>{''.join(map(cell, row))}</w:tr>" for row in rows)
    return f"<w:tbl>{lines}</w:tbl>"


def drawing(size=900_000, description="A red tin"):
    return (
        f'<w:r><w:drawing><wp:inline><wp:extent cx="{size}" cy="{size}"/>'
        f'<wp:docPr descr="{description}"/><a:blip r:embed="image"/></wp:inline></w:drawing></w:r>'
    )


def picture(form="PNG"):
    Image.new("RGB", (40, 30), "red").save(content := io.BytesIO(), form)
    return content.getvalue()


def docx(path, *blocks, image=None, **parts):
    """Write a Word file. `parts` gives the content of others, such as styles or numbering."""
    links = {name: f"{name}.xml" for name in parts} | {"image": "media/1"}
    listed = "".join(
        f'<Relationship Id="{name}" Type="urn:x/{name}" Target="{target}"/>'
        for name, target in links.items()
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("word/_rels/document.xml.rels", f"<Relationships>{listed}</Relationships>")
        archive.writestr("word/media/1", image or picture())
        for name, content in {"document": f"<w:body>{''.join(blocks)}</w:body>", **parts}.items():
            archive.writestr(f"word/{name}.xml", f"<w:{name} {_SPACES}>{content}</w:{name}>")
    return path


def pdf(path, *pages, trailer=""):
    """Write a PDF whose pages draw (x, y, text) in the order given. A text of None is a picture."""

    def draw(x, y, text):
        if text is None:
            return f"q 60 0 0 40 {x} {y} cm BI /W 1 /H 1 /CS /G /BPC 8 ID a EI Q"
        return f"BT /F 10 Tf {x} {y} Td ({text}) Tj ET"

    kids = " ".join(f"{3 + 2 * at} 0 R" for at in range(len(pages)))
    font = "<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>"
    objects = ["<</Type/Catalog/Pages 2 0 R>>", f"<</Type/Pages/Kids[{kids}]/Count {len(pages)}>>"]
    for at, page in enumerate(pages):
        stream = "\n".join(draw(*item) for item in page)
        objects += [
            f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 600 800]/Resources{font}"
            f"/Contents {4 + 2 * at} 0 R>>",
            f"<</Length {len(stream)}>>\nstream\n{stream}\nendstream",
        ]
    body = "".join(f"{n} 0 obj\n{content}\nendobj\n" for n, content in enumerate(objects, start=1))
    path.write_bytes(f"%PDF-1.4\n{body}trailer<</Root 1 0 R{trailer}>>\n%%EOF".encode())
    return path


def row(name, text, options="", scores=None, **more):
    labels = options.split("|") if options else []
    return {"question_id": name, "text": text, "options": labels, "scores": scores} | more


def reply(*rows, left_out=()):
    return json.dumps({"questions": rows, "left_out": left_out}, ensure_ascii=False)
