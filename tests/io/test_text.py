"""Text reads as it was written, in each encoding that is recognised."""

import pytest

from fairhc.io.table import read_dataset
from tests.io.saved_tables import as_text, refusal, save

GROUPS = [
    ("cp1251", "Windows-1251", ["жен", "муж"]),
    ("cp1251", "Windows-1251", ["ж", "м"]),
    ("cp1251", "Windows-1251", ["жінка", "чоловік"]),
    ("cp1253", "Windows-1253", ["Γυναίκα", "Άνδρας"]),
    ("cp1252", "Windows-1252", ["männlich", "weiblich"]),
    ("cp1252", "Windows-1252", ["Muñoz", "Peña"]),
    ("cp1252", "Windows-1252", ["Educação", "de 5 à 10"]),
    ("cp1252", "Windows-1252", ["€€", "£"]),
    ("cp1252", "Windows-1252", ["Ö", "Väst"]),
]


def saved(folder, groups, encoding):
    rows = [[20 + row % 40, group] for row, group in enumerate(groups)]
    return save(folder, as_text([["age", "group"], *rows]).encode(encoding))


@pytest.mark.parametrize(("encoding", "name", "groups"), GROUPS)
@pytest.mark.parametrize("plain_rows", [0, 3000])
def test_windows_encodings(tmp_path, encoding, name, groups, plain_rows):
    groups = ["other"] * plain_rows + groups * 3 + ["other"] * plain_rows
    dataset = read_dataset(saved(tmp_path, groups, encoding), "group")
    assert dataset.colors.tolist() == groups
    assert dataset.file_encoding == name


@pytest.mark.parametrize("groups", [groups for _, _, groups in GROUPS])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode(tmp_path, groups, encoding):
    dataset = read_dataset(saved(tmp_path, groups * 3, encoding), "group")
    assert dataset.colors.tolist() == groups * 3
    assert encoding.upper().startswith(dataset.file_encoding)


def test_files_joined_from_two_encodings_do_not_double_their_groups(tmp_path):
    content = "x,sex\n1,féminin\n2,féminin\n3,masculin\n".encode() + "4,féminin\n".encode("cp1252")
    assert "line 5: this is not UTF-8" in refusal(save(tmp_path, content))
