"""Invented studies for slides, and what reads a deck back."""

# ruff: noqa: RUF001

import csv

import pptx
from pptx.chart.data import CategoryChartData
from pptx.enum.chart import XL_CHART_TYPE
from pptx.util import Pt

from .mixed import invent_mixed
from .world import write_rows

ENGLISH = (
    "Thinking about the last twelve months, and about everyone who lives in your household, how "
    "satisfied or dissatisfied have you been with the way that the regional transport authority "
    "has told passengers about planned engineering works, replacement buses and changes to fares"
)
JAPANESE = (
    "過去十二か月を振り返り、ご家族全員のことを考えたとき、地域の交通局による工事予定や代行バス、"
    "運賃改定のお知らせの仕方に、どの程度満足していますか"
)
RUSSIAN = (
    "Если говорить о последних двенадцати месяцах, насколько Вы удовлетворены тем, как "
    "транспортное управление сообщало пассажирам о плановых ремонтных работах и об изменении "
    "стоимости проезда"
)


def reworded(folder, change, files=("questions.csv", "targets.csv")):
    """Update each row of the tables of questions with `change(number, row)`."""
    for name in files:
        with (folder / name).open(encoding="utf-8", newline="") as stream:
            rows = list(csv.DictReader(stream))
        rows = [row | change(number, row) for number, row in enumerate(rows)]
        write_rows(folder / name, ",".join(rows[0]), (row.values() for row in rows))


def replaced(folder, labels):
    """Replace labels in every table of the folder."""
    for path in folder.glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as stream:
            header, *rows = csv.reader(stream)
        cells = (["|".join(labels.get(p, p) for p in c.split("|")) for c in row] for row in rows)
        write_rows(path, ",".join(header), cells)


def long_winded(folder, targets=9):
    """Write `targets` questions of each of seven forms, in long wording of three scripts."""
    study = invent_mixed(folder, targets=targets)

    def change(number, _row):
        text = (ENGLISH, JAPANESE, RUSSIAN)[number % 3]
        context = " ".join([text] * (1 + number % 7)) if number % 4 == 0 else ""
        return {
            "text": f"{' '.join([text] * (1 + number % 5 // 3))}: {number}?",
            "context": context,
        }

    reworded(folder, change)
    options = {"Lemon": ENGLISH[:150].strip(), "Mint": JAPANESE[:45], "Plum": RUSSIAN[:70].strip()}
    replaced(folder, options | {"East": "Lives east of the river, outside the ring road"})
    return study.files(by=["side"], context="context")


def own_template(path, *, size=(720, 540), dark=False, layouts=None):
    """Save a company's deck, with a logo, German names, and a slide with a chart and notes."""
    deck = pptx.Presentation()
    across, down = Pt(size[0]) / deck.slide_width, Pt(size[1]) / deck.slide_height
    deck.slide_width, deck.slide_height = map(Pt, size)
    master = deck.slide_master
    for number, layout in enumerate(list(deck.slide_layouts)):
        if layouts and layout.name not in layouts:
            deck.slide_layouts.remove(layout)
        layout.name = f"Folie {number}"
    for page in (master, *deck.slide_layouts):
        for element in page.element.xpath(".//p:sp//a:xfrm/*"):
            for name, value in element.attrib.items():
                element.set(name, str(int(int(value) * (across if "x" in name else down))))
    if dark:
        master.element.xpath("p:clrMap")[0].attrib.update({"bg1": "dk2", "tx1": "lt1"})
    slide = deck.slides.add_slide(deck.slide_layouts[0])
    data = CategoryChartData()
    data.categories = ["Geheim"]
    data.add_series("Geheim", [1])
    slide.shapes.add_chart(XL_CHART_TYPE.PIE, 0, 0, Pt(99), Pt(99), data)
    slide.notes_slide.notes_text_frame.text = deck.core_properties.author = "Geheim"
    logo = slide.shapes.add_shape(1, Pt(20), Pt(size[1] - 50), Pt(90), Pt(36))
    logo.text_frame.text = "Logo"
    master.shapes.element.append(logo.element)
    deck.save(path)
    return path
