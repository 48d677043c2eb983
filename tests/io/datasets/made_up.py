"""Invented rows in the layouts of the UCI files."""

import io
import zipfile

from fairhc.io.datasets.canonical import canonical_table
from fairhc.io.datasets.catalog import BANK, CENSUS

RACES = ["White", "Black", "White", "Other", "Asian-Pac-Islander", "Amer-Indian-Eskimo"] * 2
STATUSES = ["married", "single", "divorced", "married"] * 2
# Rows i and i + 9 have the same features and differ in colour, as some real rows do.
CENSUS_X = [[60 - i % 9, 1000 + i % 9, 9, 0, 7 * (i % 9), 40] for i in range(len(RACES))]
BANK_X = [[30 + i % 3, 2000 - 700 * i, i + 1, 100, 1, -1, 0] for i in range(len(STATUSES))]
BANK_HEADER = ["age", "job", "marital", "balance", "day", "duration", "campaign", "pdays"]
BANK_HEADER += ["previous", "poutcome"]


def census_rows():
    return [
        [age, "?", weight, "School", years, "Wed", "?", "Kin", race, sex, gain, loss, hours, "?", 0]
        for (age, weight, years, gain, loss, hours), race, sex in zip(
            CENSUS_X, RACES, ["Female", "Male", "Male"] * 4, strict=True
        )
    ]


def bank_rows(unknown="unknown"):
    return [
        [age, unknown, status, *rest, unknown]
        for (age, *rest), status in zip(BANK_X, STATUSES, strict=True)
    ]


def as_text(rows, separator):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def census_files():
    rows = census_rows()
    return {
        "adult.data": as_text(rows[:8], ", ") + "\n",
        "adult.test": "|a note\n" + as_text(rows[8:], ", ") + "\n",
    }


def bank_files():
    rows = [BANK_HEADER, *bank_rows()]
    quoted = [[f'"{cell}"' if isinstance(cell, str) else cell for cell in row] for row in rows]
    return {"bank-full.csv": as_text(quoted, ";")}


def served_csv(uci_id):
    """The table as UCI's service gives it, in another order than the files have."""
    if uci_id == CENSUS.uci_id:
        return as_text([CENSUS.headerless_columns, *census_rows()[::-1]], ",")
    header = ["day_of_week" if name == "day" else name for name in BANK_HEADER]
    return as_text([header, *bank_rows(unknown="NaN")[::-1]], ",")


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def write_files(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


ROWS = {"census": len(CENSUS_X), "bank": len(BANK_X)}
FINGERPRINTS = {
    "census": canonical_table(
        CENSUS_X, [race if race == "White" else "non-White" for race in RACES], CENSUS.features, ""
    ).fingerprint,
    "bank": canonical_table(
        BANK_X, [s if s == "single" else "not single" for s in STATUSES], BANK.features, ""
    ).fingerprint,
}
