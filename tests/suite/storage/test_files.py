import json

import numpy as np
import pytest

from fairhc.suite.storage.records import (
    DamagedFileError,
    read_arrays,
    read_record,
    write_arrays,
    write_record,
)


def test_a_file_cut_at_any_length_is_refused(tmp_path):
    write_arrays(tmp_path / "a.npz", {"about": "x"}, {"values": np.arange(50)})
    write_record(tmp_path / "a.json", {"values": [1, 2]})
    for name, read in (("a.npz", read_arrays), ("a.json", read_record)):
        whole = (tmp_path / name).read_bytes().removesuffix(b"\n")
        for length in range(len(whole)):
            (tmp_path / name).write_bytes(whole[:length])
            with pytest.raises(DamagedFileError, match="Run the workflow again"):
                read(tmp_path / name)


def test_a_flipped_bit_never_gives_other_values(tmp_path):
    path = tmp_path / "a.npz"
    write_arrays(path, {}, {"values": np.arange(50)})
    whole, refused = path.read_bytes(), 0
    for at in range(len(whole)):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        try:
            arrays = read_arrays(path)[1]
        except DamagedFileError:
            refused += 1
        else:
            assert arrays["values"].tolist() == list(range(50))
    assert refused > len(whole) / 2


def test_another_format_version_is_refused(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps({"format_version": 5}))
    with pytest.raises(DamagedFileError, match="has format version 5, not 1 to 4"):
        read_record(tmp_path / "a.json")
