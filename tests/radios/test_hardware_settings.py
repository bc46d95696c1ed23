"""What gr-uhd and gr-iio are told. They are mocked, since making a block looks for a device."""

import re
import shlex
from pathlib import Path
from unittest import mock

import pytest
from gnuradio import blocks, iio, uhd
from gnuradio.rateless._cli import _parser, radio_options
from gnuradio.rateless._radios import Tuning, open_sink, open_source

MANUAL = (Path(__file__).parents[2] / "docs/radios.md").read_text()


@pytest.fixture(autouse=True)
def driver(monkeypatch, tmp_path):
    """Stands for the constructors. Its blocks have only the methods of the real ones."""
    driver = mock.Mock()
    usrps, plutos = ["usrp_sink", "usrp_source"], ["fmcomms2_sink_fc32", "fmcomms2_source_fc32"]
    for module, name in [(uhd, name) for name in usrps] + [(iio, name) for name in plutos]:
        block = getattr(driver, name).return_value = mock.Mock(spec=dir(getattr(module, name)))
        monkeypatch.setattr(module, name, getattr(driver, name))
        if module is uhd:
            act_as_an_n210(block)

    def attribute(uri, device, channel, name, *_):
        sends = driver.fmcomms2_sink_fc32.called
        block = (driver.fmcomms2_sink_fc32 if sends else driver.fmcomms2_source_fc32).return_value
        if name == "frequency":
            value = max(block.set_frequency.call_args.args[0], 325e6)
        else:
            value = -last(block.set_attenuation, 1) if sends else last(block.set_gain, 1)
        return blocks.vector_source_f([value], True)

    monkeypatch.setattr(iio, "attr_source", attribute)
    monkeypatch.setenv("SOAPY_SDR_ROOT", str(tmp_path))
    monkeypatch.delenv("SOAPY_SDR_PLUGIN_PATH", raising=False)
    return driver


def last(method, index=0):
    return method.call_args.args[index]


def act_as_an_n210(block):
    block.get_samp_rate.side_effect = lambda: 100e6 / round(100e6 / last(block.set_samp_rate))
    block.get_center_freq.side_effect = lambda _: float(last(block.set_center_freq))
    block.get_gain.side_effect = lambda _: last(block.set_gain) if block.set_gain.called else 0
    block.get_freq_range.return_value = uhd.meta_range_t(400e6, 4.4e9)
    block.get_gain_range.return_value = uhd.meta_range_t(0, 31.5)


@pytest.mark.parametrize(("open_radio", "end"), [(open_sink, -1), (open_source, 0)])
def test_a_usrp_is_tuned_and_its_own_rate_is_used(open_radio, end):
    tuning = Tuning(915e6, rate=3e6, gain=30, antenna="TX/RX", lo_offset=3e6)
    radio = open_radio("uhd:type=usrp2", tuning)
    block = radio.blocks[end]
    request = last(block.set_center_freq)
    assert (request.target_freq, request.rf_freq) == (915e6, 918e6)
    block.set_gain.assert_called_once_with(30, 0)
    block.set_antenna.assert_called_once_with("TX/RX", 0)
    assert (radio.settings["rate"], radio.settings["symbol_rate"]) == (100e6 / 33, 1.5e6)
    (resampler,) = (block for block in radio.blocks if block.name() == "rational_resampler")
    assert {resampler.relative_rate_i(), resampler.relative_rate_d()} == {99, 100}


@pytest.mark.parametrize(("continuous", "tag"), [(None, "burst_len"), (True, "")])
def test_a_usrp_gets_the_length_tag_unless_continuous(continuous, tag, driver):
    open_sink("uhd:type=b200", Tuning(915e6, continuous=continuous, stream_args="spp=200"))
    args, stream, tag_name = driver.usrp_sink.call_args.args
    assert (args, stream.cpu_format, tag_name) == ("type=b200", "fc32", tag)
    assert stream.args.to_string() == "spp=200"


@pytest.mark.parametrize(
    ("name", "tuning", "message"),
    [
        ("uhd", Tuning(), "--freq"),
        ("uhd", Tuning(915e6, gain=40), "0 dB to 31.5 dB"),
        ("uhd", Tuning(144e6), "400 MHz to 4.4 GHz"),
        ("pluto", Tuning(144e6), "is at 325 MHz after being tuned to 144 MHz"),
    ],
)
def test_faults_are_named(name, tuning, message):
    with pytest.raises(ValueError, match=message):
        open_sink(name, tuning)


def test_gr_iio_drives_a_pluto_that_soapysdr_has_no_module_for(driver):
    radio = open_sink("soapy:driver=plutosdr,uri=usb:1.2.5", Tuning(915e6, gain=60))
    assert last(driver.fmcomms2_sink_fc32) == "usb:1.2.5"
    radio.blocks[-1].set_attenuation.assert_called_with(0, 29)
    radio.blocks[-1].set_samplerate.assert_called_once_with(3_000_000)
    assert radio.settings["gain_db"] == 60


@pytest.mark.parametrize(
    "line", re.findall(r"^\./run (.x .*--radio (?:uhd|pluto).*)$", MANUAL, re.M)
)
def test_the_manuals_settings_suit_each_radio(line):
    words = shlex.split(line, comments=True)
    args = _parser(words[0]).parse_args(words)
    radio = (open_sink if words[0] == "tx" else open_source)(args.radio, radio_options.tuning(args))
    assert (radio.warnings, radio.settings["gain_db"]) == ([], args.gain)
