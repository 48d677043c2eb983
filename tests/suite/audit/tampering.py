"""Ways to change a stored file, with or without mending the hash that would give it away."""

import csv
import json
from contextlib import contextmanager

from fairhc.suite.audit.results import audit_results
from fairhc.suite.storage.records import read_arrays, write_arrays
from fairhc.suite.storage.tables import table_sha256


@contextmanager
def edited_json(path):
    record = json.loads(path.read_text())
    yield record
    path.write_text(json.dumps(record))


@contextmanager
def edited_arrays(path):
    header, arrays = read_arrays(path)
    yield arrays
    write_arrays(path, header, arrays)


@contextmanager
def edited_table(results, name, *, rehash=True):
    with (results / name).open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    yield rows
    with (results / name).open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    if rehash:
        with edited_json(results / "manifest.json") as manifest:
            manifest["tables"][name] = table_sha256((results / name).read_text(encoding="utf-8"))


def tree_entry(manifest, variant):
    """The manifest's record of a variant's trees in the first batch."""
    return next(entry for entry in manifest["batches"][0]["trees"] if entry["variant"] == variant)


def first_row(rows, method):
    return next(row for row in rows if row["variant"].partition("+")[0] == method)


def assert_caught(results, stage, message):
    findings = audit_results(results)
    assert findings.first_stage == stage, findings.describe()
    assert message in findings.differences[0].message, findings.describe()
