import json

import pytest

from raptorlab import ternary

VERSION_1 = {
    "format": "raptorlab-ternary",
    "version": 1,
    "bit_degrees": {"2": 0.5, "3": 0.5},
    "check_degrees": {"5": 1},
}


@pytest.mark.parametrize("name", ["I", "II", "optimized"])
def test_the_shipped_codes_carry_two_bits_per_symbol(name):
    assert ternary.load_ensemble(name).bits_per_symbol == pytest.approx(2, abs=1e-3)


def test_a_saved_ensemble_loads(tmp_path):
    ensemble = ternary.Ensemble({3: 0.4, 2: 0.6}, {4: 1}, dz=3, name="mine", description="é")
    ternary.save_ensemble(ensemble, tmp_path / "code.json")
    loaded = ternary.load_ensemble(tmp_path / "code.json")
    assert (loaded, hash(loaded)) == (ensemble, hash(ensemble))
    assert (loaded.name, loaded.description) == ("mine", "é")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_version_1_file_loads(encoding, tmp_path):
    (tmp_path / "old.json").write_text(json.dumps(VERSION_1), encoding)
    loaded = ternary.load_ensemble(tmp_path / "old.json")
    assert (loaded, loaded.name) == (ternary.Ensemble({2: 0.5, 3: 0.5}, {5: 1}, dz=2), "old")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "raptorlab-design"}, 'lacks "format"'),
        ({"version": 2}, "version 2"),
        ({"rate": 0.5}, "unknown key 'rate'"),
        ({"dz": 5}, "dz must be from 2 to 4"),
        ({"dz": "2"}, "dz must be a whole number"),
        ({"bit_degrees": [2, 3]}, "needs bit_degrees"),
        ({"bit_degrees": {"x": 1}}, "whole number"),
        ({"bit_degrees": {"2": 0.5, "02": 0.5}}, "twice"),
        ({"bit_degrees": {"2": 0.5}}, "add up to 0.5"),
        ({"bit_degrees": {"2": 1.5, "3": -0.5}}, "weight of degree 2 of the bits"),
        ({"check_degrees": {"1": 1}}, "degree of the checks must be from 2"),
        ({"check_degrees": {"2": 1}}, "no data fits"),
    ],
)
def test_a_bad_file_is_refused(change, message, tmp_path):
    (tmp_path / "bad.json").write_text(json.dumps(VERSION_1 | change))
    with pytest.raises(ValueError, match=f"code file .*bad.json: .*{message}"):
        ternary.load_ensemble(tmp_path / "bad.json")
