"""What a user sees of a command, a page or a workbook, as plain data.

This file also runs on the released code, and uses only its public interface.
"""

import html
import json
import re
from pathlib import Path
from unittest import mock

import openpyxl
import typer
from typer.testing import CliRunner

import simworth
from golden.cases import table
from simworth.harness.cli import app

_MASKS = {
    r"\d{4}-\d\d-\d\d": "DATE",
    "from DATE to DATE": "on DATE",
    r"simworth \d+\.\d+(\.\w+)*": "simworth VERSION",
    r"127\.0\.0\.1:\d+": "127.0.0.1:PORT",
}


def masked(value):
    """`value` without the dates, versions, ports and folder that differ between runs."""
    text = json.dumps(value).replace(json.dumps(str(Path.cwd()))[1:-1], "FOLDER")
    for pattern, mask in _MASKS.items():
        text = re.sub(pattern, mask, text)
    return json.loads(text)


def invoke(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False, env={"COLUMNS": "100"})


def printed(line):
    """A command's JSON and exit status, and then its full text from a second call."""
    flags = typer.main.get_command(app).commands[line.split()[0]].params
    full = " --verbose" * any(flag.name == "verbose" for flag in flags)  # Releases print it all.
    first, second = invoke(f"{line} --json"), invoke(line + full)
    return {
        "json": json.loads(first.stdout),
        "terminal": second.stdout.splitlines(),
        "exit": [first.exit_code, second.exit_code],
    }


def page_lines(path):
    """The visible text, with a line for each paragraph, heading and row of a table."""
    markup = re.sub(r"(?s)<head>.*?</head>|<svg.*?</svg>", "", Path(path).read_text("utf-8"))
    markup = re.sub(r"</t[dh]>\s*(?=<t[dh])", " | ", markup)
    markup = re.sub(r"</(p|h\d|tr|li|div|pre|summary|figcaption)>", "\n", markup)
    lines = html.unescape(re.sub(r"<[^>]*>", "", markup)).splitlines()
    return [" ".join(line.split()) for line in lines if line.strip()]


def sheets(path):
    """The sheets' names in order, and each one's filled cells by address."""
    book = openpyxl.load_workbook(path)
    cells = {
        sheet.title: {
            cell.coordinate: {"value": cell.value, "format": cell.number_format}
            for row in sheet.iter_rows()
            for cell in row
            if cell.value is not None
        }
        for sheet in book
    }
    return {"sheets": book.sheetnames, "workbook": cells}


def reported(flags):
    """The page, its tables and the workbook. Charts are slow to render, so they are left blank."""

    def blank(figure, target, **options):
        target.write("<svg></svg>") if hasattr(target, "write") else Path(target).touch()

    with mock.patch("matplotlib.figure.Figure.savefig", blank):
        for output in ("page.html --assets assets", "book.xlsx"):
            done = invoke(f"report {flags} --splits 3 -o {output}")
            assert done.exit_code == 0, done.output
    tables = {path.stem: table(path) for path in sorted(Path("assets").glob("*.csv"))}
    # By name, so that a later setting is an added key.
    settings = (list(row.values())[:3] for row in tables["settings"])
    tables["settings"] = {f"{of} {key}": value for of, key, value in settings}
    return {"page": page_lines("page.html"), "assets": tables} | sheets("book.xlsx")


def exported():
    simworth.export(".", "plain.csv")
    simworth.export(".", "raw.jsonl", raw=True, invalid=True)
    return {
        "csv": table("plain.csv"),
        "raw": list(map(json.loads, Path("raw.jsonl").read_text("utf-8").splitlines())),
    }
