"""Picture files, studies that show them, and what a server was shown."""

import base64
import io
import random

from PIL import Image

from simworth.adapters import Picture, Request

from .studies import write_study, write_survey

COLOURS = {"red": (255, 0, 0), "blue": (0, 0, 255), "lime": (0, 255, 0), "white": (255, 255, 255)}


def paint(path, colour="red", size=(64, 48), mode="RGB", **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.new(mode, size, colour).save(path, **options)
    return path


def swatch(colour):
    Image.new("RGB", (64, 48), colour).save(content := io.BytesIO(), "PNG")
    return Picture(colour, f"{colour}.png", "image/png", 64, 48, content.getvalue())


ILLUSTRATED = Request(
    "You are Ann. Which?",
    system="Be brief.",
    pictures=(swatch("red"), swatch("blue")),
    picture_places=(13, 13),
)


def noise(path, size=(1500, 1500)):
    """A picture that cannot be compressed."""
    Image.frombytes("RGB", size, random.Random(0).randbytes(3 * size[0] * size[1])).save(path)
    return path


def opened(content):
    return Image.open(io.BytesIO(content))


def colour_of(content):
    """The name of the colour in the middle of a picture."""
    image = opened(content).convert("RGB")
    pixel = image.getpixel((image.width // 2, image.height // 2))
    return min(
        COLOURS, key=lambda c: sum(abs(a - b) for a, b in zip(COLOURS[c], pixel, strict=True))
    )


def seen(body):
    """The user's messages in any provider's form, as text with "<red>" for a red picture."""

    def picture(encoded):
        return f"<{colour_of(base64.b64decode(encoded, validate=True))}>"

    def part(given):
        if given["type"] == "image_url":
            head, _, encoded = given["image_url"]["url"].partition(",")
            assert head in ("data:image/png;base64", "data:image/jpeg;base64")
            return picture(encoded)
        if given["type"] == "image":
            assert given["source"].keys() == {"type", "media_type", "data"}
            return picture(given["source"]["data"])
        assert given["text"].strip()
        return given["text"]

    return "".join(
        "".join(map(picture, message.get("images", ())))
        + (content if isinstance(content, str) else "".join(map(part, content)))
        for message in body["messages"]
        if message["role"] == "user"
        for content in [message["content"]]
    )


def add_pictures(folder, cells):
    """Give the questions file an `image` column with these cells, and paint each colour."""
    file = folder / "questions.csv"
    header, *rows = file.read_text().splitlines()
    rows = [f"{row},{cells.get(row.split(',')[0], '')}" for row in rows]
    file.write_text("\n".join([f"{header},image", *rows, ""]))
    for colour in COLOURS:
        paint(folder / f"{colour}.png", colour)


def illustrated_study(folder, url=None, *, cells=None, model=None, **tables):
    """The study of `write_study`, in which q0 shows a red picture and t0 a blue and a red one."""
    if not (folder / "questions.csv").exists():
        write_survey(folder)
        add_pictures(folder, cells or {"q0": "red.png", "t0": "blue.png|red.png"})
    data = {name: f"{name}.csv" for name in ("questions", "humans", "personas")}
    data |= {"image": "image", "population": "adults"}
    usual = {"data": data, "prompt": {}, "calibration": {"budget": 4, "stop": "never"}}
    return write_study(folder, url, model=model, **usual | tables)
