"""Designs whose distribution changes with the packet index."""

import hashlib
import json

import numpy as np
import pytest

import raptorlab
from raptorlab import Design, Stage
from wire_reference import ReferenceCode

LAST = [{1: 0.1, 2: 0.9}]
ONE_LEVEL = Design(LAST, stages=[(0.001, [{9: 1}]), (0.5, [{3: 0.5, 7: 0.5}]), (1.25, [{4: 1}])])
TWO_LEVELS = Design(
    [{1: 0.3, 5: 0.7}, {2: 1}],
    stages=[(0.333, [{2: 0.4, 3: 0.6}, {1: 0.2, 30: 0.8}]), (1.1, [{6: 1}, {3: 1}])],
    min_nodes=100,
)


@pytest.mark.parametrize("design", [ONE_LEVEL, TWO_LEVELS])
@pytest.mark.parametrize("k", [8, 1000, 3000])
def test_any_packet_follows_the_wire_format(design, k, rng):
    data = rng.bytes(k // 8)
    expected = ReferenceCode(design, k, seed=9).encode(data, 40).reshape(40, 128)
    encoder = raptorlab.RaptorCode(design, k, seed=9).encoder(data)
    assert np.array_equal(encoder.bits(0, 40), expected.ravel())
    assert np.array_equal([encoder.bits(index) for index in range(40)], expected)


def test_the_fingerprint_is_as_documented():
    design = Design(LAST, stages=[Stage(1.1, [{2: 1}])], min_nodes=2048)
    text = b"3,60;regular;1:1677721,2:15099495|1100;2:16777216#2048"
    assert f"{design._fingerprint:04x}" == hashlib.sha256(text).hexdigest()[:4]


@pytest.mark.parametrize(("design", "version"), [(Design(LAST), 1), (TWO_LEVELS, 2)])
def test_a_file_has_the_oldest_version_that_holds_it(design, version, tmp_path):
    raptorlab.save_design(design, tmp_path / "d.json")
    assert json.loads((tmp_path / "d.json").read_text())["version"] == version
    assert raptorlab.load_design(tmp_path / "d.json") == design


def stage(until, *levels):
    return {"until": until, "levels": list(levels)}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 1}, "'stages' needs \"version\": 2"),
        ({"stages": {}}, "stages must be a list"),
        ({"stages": [{"until": 1}]}, "stages must be a list"),
        ({"stages": [stage(0, {"2": 1})]}, "end of stage 1"),
        ({"stages": [stage("1", {"2": 1})]}, "end of stage 1 must be a number"),
        ({"stages": [stage(2, {"2": 1}), stage(2.0001, {"2": 1})]}, "stage 2 ends at 2, no later"),
        ({"stages": [stage(1, {"2": 0.7})]}, "stage 1: .* add up to 0.7"),
        ({"stages": [stage(1, {"2": 1}, {"2": 1})]}, "stage 1 has 2 bit levels, not 1"),
        ({"stages": [stage(n + 1, {"2": 1}) for n in range(33)]}, "at most 32"),
        ({"levels": [{"2": 1}]}, "never start for a receiver that missed the stages"),
        ({"min_nodes": 0}, "min_nodes"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(change, message, tmp_path):
    document = {
        "format": "raptorlab-design",
        "version": 2,
        "precode": [3, 60],
        "stages": [stage(1, {"1": 1})],
        "levels": LAST,
    }
    (tmp_path / "bad.json").write_text(json.dumps(document | change))
    with pytest.raises(ValueError, match=f"bad.json: .*{message}"):
        raptorlab.load_design(tmp_path / "bad.json")
