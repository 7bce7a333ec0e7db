"""A picture as users really save it is shown as they see it, or refused with the cause."""

import random
import struct
import zlib

import pandas
import pytest
from PIL import Image, ImageCms

import simworth
from simworth.harness.errors import InputError
from simworth.harness.settings.data import DataSettings
from simworth.harness.survey import read_survey, write_questions
from simworth.harness.survey.pictures import Album
from simworth.harness.tables import limits
from support.pictures import colour_of, illustrated_study, noise, opened, paint
from support.studies import run


def read(path, notes=None):
    [picture] = Album(path.parent, ([] if notes is None else notes).append).pictures(path.name)
    return picture


def survey_of(folder, *cells):
    rows = "".join(f"q{n},Fine?,No|Yes,{cell}\n" for n, cell in enumerate(cells))
    file = folder / "questions.csv"
    file.write_text(f"question_id,text,options,image\n{rows}", encoding="utf-8")
    return read_survey(DataSettings(questions=file, image="image"))


@pytest.mark.parametrize("suffix", ["png", "jpg", "webp", "gif", "bmp", "tiff"])
def test_a_large_picture_is_shrunk_and_a_small_one_keeps_its_size(tmp_path, suffix):
    large = read(paint(tmp_path / f"large.{suffix}", size=(3000, 1500)))
    small = read(paint(tmp_path / f"small.{suffix}"))
    assert opened(large.content).size == (large.width, large.height) == (1024, 512)
    assert opened(small.content).size == (64, 48)
    assert colour_of(large.content) == "red"
    assert large.media_type == opened(large.content).get_format_mimetype()


def test_a_picture_that_cannot_be_compressed_is_still_small(tmp_path):
    assert len(read(noise(tmp_path / "noise.png", (1024, 1024))).content) <= 700_000


@pytest.mark.parametrize("suffix", ["jpg", "png", "webp", "tiff"])
def test_a_photo_is_turned_upright_and_loses_its_metadata(tmp_path, suffix):
    image, exif = Image.new("RGB", (80, 40), "red"), Image.Exif()
    image.paste("blue", (0, 0, 40, 40))
    exif[0x0112], exif[0x013B] = 6, "Secret Artist"
    image.save(tmp_path / f"photo.{suffix}", exif=exif)
    content = read(tmp_path / f"photo.{suffix}").content
    assert opened(content).size == (40, 80)
    assert opened(content).getpixel((20, 10))[2] > 200
    assert b"Secret" not in content
    assert not opened(content).getexif()


@pytest.mark.parametrize(
    ("mode", "colour", "name", "options", "expected"),
    [
        ("RGBA", (255, 0, 0, 128), "a.png", {}, (255, 127, 127)),
        ("LA", (0, 128), "a.png", {}, (127, 127, 127)),
        ("CMYK", (255, 0, 255, 0), "a.jpg", {}, (0, 255, 0)),
        ("I;16", 0x8080, "a.png", {}, (128, 128, 128)),
        ("1", 0, "a.png", {}, (0, 0, 0)),
        ("RGB", "red", "a.png", {"icc_profile": b"no profile"}, (255, 0, 0)),
        ("RGB", "red", "a.png.jpg", {"format": "PNG"}, (255, 0, 0)),
    ],
)
def test_any_mode_gives_the_colour_on_screen(tmp_path, mode, colour, name, options, expected):
    image = opened(read(paint(tmp_path / name, colour, mode=mode, **options)).content)
    assert image.mode == "RGB"
    assert image.getpixel((5, 5)) == pytest.approx(expected, abs=3)


def test_a_colour_profile_is_applied(tmp_path):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    swapped = profile.replace(b"rXYZ", b"----").replace(b"bXYZ", b"rXYZ").replace(b"----", b"bXYZ")
    assert colour_of(read(paint(tmp_path / "a.png", icc_profile=swapped)).content) == "blue"


@pytest.mark.parametrize(("ink", "behind"), [("black", 255), ("white", 96)])
def test_a_logo_stays_visible_on_its_transparent_background(tmp_path, ink, behind):
    logo, notes = Image.new("RGBA", (40, 40), (0, 0, 0, 0)), []
    logo.paste(ink, (10, 10, 30, 30))
    logo.save(tmp_path / "logo.png")
    assert opened(read(tmp_path / "logo.png", notes).content).getpixel((0, 0)) == (behind,) * 3
    assert bool(notes) == (ink == "white")


@pytest.mark.parametrize("suffix", ["gif", "png", "webp", "tiff"])
def test_an_animation_shows_its_first_frame_and_says_so(tmp_path, suffix):
    later = [Image.new("RGB", (64, 48), "blue")]
    paint(tmp_path / f"ad.{suffix}", save_all=True, append_images=later)
    survey = survey_of(tmp_path, f"ad.{suffix}", f"ad.{suffix}")
    assert colour_of(survey.questions[0].pictures[0].content) == "red"
    assert sum("only the first is shown" in note for note in survey.notes) == 1


@pytest.mark.parametrize(
    "cell",
    [
        "art\\Café.png",
        ".\\ART\\CAFÉ.PNG",
        "art/Cafe\N{COMBINING ACUTE ACCENT}.png",
        ' """art/Café.png"""',
        "art/../art/Café.png | ",
    ],
)
def test_a_path_may_be_written_as_on_another_system(tmp_path, cell):
    file = paint(tmp_path / "art/Café.png")
    assert survey_of(tmp_path, cell.strip()).questions[0].pictures == (read(file),)


def bomb(path, side):
    """A tiny PNG that claims a huge size."""
    content = bytearray(paint(path).read_bytes())
    content[16:24] = struct.pack(">II", side, side)
    content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))
    path.write_bytes(content)


def test_every_faulty_picture_is_named_with_its_line_and_cause(tmp_path):
    paint(tmp_path / "pack.png")
    whole = noise(tmp_path / "cut.jpg", (200, 200)).read_bytes()
    (tmp_path / "cut.jpg").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "logo.svg").write_text("<svg/>")
    (tmp_path / "empty.png").touch()
    (tmp_path / "art").mkdir()
    paint(tmp_path / "clear.png", (0, 0, 0, 0), mode="RGBA")
    bomb(tmp_path / "big.png", 10_000)
    bomb(tmp_path / "huge.png", 100_000)
    with (tmp_path / "heavy.png").open("wb") as file:
        file.truncate(limits.PICTURE_BYTES + 1)
    causes = {
        "pak.png": "no such file. Did you mean 'pack.png'?",
        "cut.jpg": "damaged or cut short",
        "logo.svg": "Save it as PNG or JPEG",
        "empty.png": "or is damaged",
        "art": "is a folder",
        "clear.png": "wholly transparent",
        "big.png": "over the limit of 64 million pixels",
        "huge.png": "over the limit of 64 million pixels",
        "heavy.png": "over the limit of 50 MB",
        "https://example.invalid/a.png": "nothing is downloaded",
        "|".join(["pack.png"] * 21): "the limit is 20",
        "x" * 300: "cannot be found",
    }
    for cell, cause in causes.items():
        with pytest.raises(InputError) as raised:
            survey_of(tmp_path, "pack.png", cell)
        [problem] = raised.value.problems
        assert "line 3: question 'q1'" in problem
        assert cause in problem


@pytest.mark.parametrize("suffix", ["png", "jpg", "webp", "gif", "bmp", "tiff"])
def test_a_corrupted_file_is_read_or_refused_in_words(tmp_path, suffix):
    file, chance = noise(tmp_path / f"a.{suffix}", (16, 16)), random.Random(0)
    whole, refusals = file.read_bytes(), []
    for _ in range(60):
        content = bytearray(whole)
        for at in chance.sample(range(120), 3):
            content[at] = chance.randrange(256)
        file.write_bytes(content)
        try:
            read(file)
        except ValueError as error:
            refusals.append(str(error))
    assert refusals
    assert all(text.startswith(f"the picture 'a.{suffix}' is") for text in refusals)


def test_files_with_the_same_content_share_one_shrunk_picture(tmp_path):
    first, second = (read(paint(tmp_path / name / f"{name}.png")) for name in "ab")
    assert first.content is second.content
    assert (first.name, second.name) == ("a.png", "b.png")


def test_the_column_is_written_back_as_it_was(tmp_path):
    paint(tmp_path / "a.png")
    paint(tmp_path / "b.png", "blue")
    questions = survey_of(tmp_path, "b.png|a.png", "").questions
    assert write_questions(file := tmp_path / "again.csv", questions) == {"image": "image"}
    assert read_survey(DataSettings(questions=file, image="image")).questions == questions


def test_paths_in_a_data_frame_are_relative_to_the_working_folder(tmp_path, monkeypatch):
    run(study := illustrated_study(tmp_path, calibration={"method": "debiased", "alpha": 0.2}))
    monkeypatch.chdir(paint(tmp_path / "here/tin.png").parent)
    row = {"question_id": "n", "text": "Fine?", "options": "No|Yes", "scores": "0|1"}
    results = simworth.estimate(
        study, pandas.DataFrame([row | {"image": "tin.png"}]), progress="off"
    )
    assert [estimate.question_id for estimate in results.estimates] == ["n"]
