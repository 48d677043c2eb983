import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from fairhc import FairHCError, fair_ward, share_bounds
from fairhc.measures.colors import encode_colors

FORMS = {
    "numpy": np.array,
    "objects": lambda values: np.array(values, dtype=object),
    "series": lambda values: pd.Series(values, index=range(len(values), 0, -1)),
    "index": pd.Index,
    "nullable": pd.array,
    "categorical": lambda values: pd.Categorical(values, sorted(set(values), reverse=True)),
    "arrow": pa.array,
    "arrow dictionary": lambda values: pa.array(values).dictionary_encode(),
    "arrow chunks": lambda values: pa.chunked_array([values[:9], values[9:]]),
    "arrow dictionaries": lambda values: pa.chunked_array(
        [pa.array(part).dictionary_encode() for part in (values[:9], values[9:])]
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "labels", [("a", "B", "b", "é"), (-5, 0, 3, 10**15), (-0.5, 0.0, 1.5, 2.0), (False, True)]
)
def test_every_kind_of_array_gives_the_same_labels_and_codes(form, labels):
    codes = np.random.default_rng(0).integers(1, len(labels), 3000)
    codes[1234] = 0
    found, found_codes = encode_colors(FORMS[form]([labels[code] for code in codes]))
    assert found == labels and list(map(type, found)) == list(map(type, labels))
    assert found_codes.tolist() == codes.tolist()


@pytest.mark.parametrize("form", ["arrow", "arrow chunks"])
def test_bounds_can_name_the_colours_of_an_arrow_array(form):
    bounds = share_bounds(FORMS[form](["male", "female"] * 9), lower={"male": 0.25})
    assert dict(zip(bounds.labels, bounds.lower, strict=True))["male"] == 0.25


@pytest.mark.parametrize("form", [list, np.array, pd.Series, pa.array, FORMS["arrow dictionary"]])
def test_none_is_refused(form):
    with pytest.raises(FairHCError, match="point 1 is missing"):
        share_bounds(form(["a", None, "b", None]))


@pytest.mark.parametrize("form", [np.array, pd.Series, pd.Categorical, pa.array])
def test_nan_is_refused(form):
    with pytest.raises(FairHCError, match="point 2 is missing"):
        encode_colors(form([1.0, 2.0, np.nan, 1.0, np.nan]))


def test_only_the_same_index_in_another_order_is_refused():
    frame = pd.DataFrame({"x": [1, 2, 3], "sex": list("fmf")}, index=[7, 8, 9])
    for groups in (frame.sex[::-1], frame[["sex"]][::-1], {"sex": frame.sex[::-1]}):
        with pytest.raises(FairHCError, match="another order"):
            fair_ward(frame[["x"]], groups)
    for groups in (frame.sex, frame.sex.reset_index(drop=True), frame.sex[::-1].to_numpy()):
        assert fair_ward(frame[["x"]], groups).n_leaves == 3
    assert fair_ward([[1], [2], [3]], frame.sex[::-1]).n_leaves == 3
