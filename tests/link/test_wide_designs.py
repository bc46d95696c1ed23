"""Wide designs go only to receivers that ask for them, and their names on the air are fixed."""

from dataclasses import replace

import pytest
from gnuradio.rateless._link.wire.label import Label
from gnuradio.rateless._link.wire.label2 import Label2
from gnuradio.rateless._link.wire.request import NO_REQUEST
from gnuradio.rateless._link.wire.wide_designs import code_of, wide_designs, widened

import raptorlab
from virtual_link import Station, VirtualLink, new_sender

SHIPPED = list(map(raptorlab.load_design, raptorlab.design_names()))
WIDE = {one._fingerprint: one.name for one in wide_designs()}


class EarlierStation(Station):
    """As in release 0.3, it lacks them and asks for nothing."""

    def hear(self, burst, bits, rng):
        assert not any(segment.design in WIDE for segment in burst.label.segments)
        ack = super().hear(burst, bits, rng)
        return ack and replace(ack, request=NO_REQUEST)


def wide_share(path, *stations, **settings):
    sender = new_sender("auto", 2, path=path, receivers=len(stations), **settings)
    link = VirtualLink(sender, *stations).run()
    assert all(station.reassembler.status.complete for station in stations)
    designs = {one.block: one.design for burst in link.bursts for one in burst.label.segments}
    return sum(design in WIDE for design in designs.values()) / len(designs)


def test_their_fingerprints_never_change_and_clash_with_none():
    assert WIDE == {
        0x3F3C: "universal",
        0x91CB: "universal-qam16",
        0x348C: "universal-shaped64-5db",
        0x6DD5: "universal-shaped256-9db",
        0xD120: "universal-shaped256-12db",
        0x42FF: "universal-shaped1024-18db",
        0x1078: "universal-shaped1024-21db",
        0x0081: "universal-shaped4096-24db",
        0x3A1F: "universal-shaped64-5db-short",
        0x9863: "universal-shaped256-9db-short",
        0x474A: "universal-shaped256-12db-short",
    }
    assert not set(WIDE) & {design._fingerprint for design in SHIPPED}


@pytest.mark.parametrize("esn0_db", [0, 8, 25])
def test_they_follow_the_first_report(esn0_db, source, tmp_path):
    assert 0.8 < wide_share(source(150_000), Station(tmp_path / "out", esn0_db)) < 1


def test_one_earlier_receiver_keeps_them_off_the_air(source, tmp_path):
    stations = Station(tmp_path / "new", 15), EarlierStation(tmp_path / "earlier", 15)
    assert wide_share(source(100_000), *stations) == 0


def test_a_named_design_is_sent_as_it_is(source, tmp_path):
    station = Station(tmp_path / "out", 12)
    assert wide_share(source(100_000), station, design="universal-qam16") == 0


def send_one_by_one(station, pdus):
    link = VirtualLink(new_sender("auto", 2), station)
    for pdu in pdus:
        link.sender.put(pdu)
        link.run()
    assert station.pdus == pdus
    return link


@pytest.mark.parametrize("esn0_db", [5, 10, 15])
def test_lone_pdus_get_them_at_no_cost_in_air(esn0_db, rng):
    pdus = [rng.bytes(100) for _ in range(60)]
    wide = send_one_by_one(Station(esn0_db=esn0_db), pdus)
    earlier = send_one_by_one(EarlierStation(esn0_db=esn0_db), pdus)
    assert wide.bursts[-1].label.segments[0].design in WIDE
    assert wide.symbols < 1.06 * earlier.symbols  # A top-up more or less is 0.8%.


def test_design_code_14_depends_on_the_constellation():
    label = Label2((Label(0xABCDEF, 0x9863, 5, 103, 0),), number=7, wants_acks=True)
    short = bytes.fromhex("80abcdef 07 6e 05 67")
    assert label.pack("shaped256-9db") == short
    assert Label2.unpack(short, "shaped256-9db") == label
    assert Label2.unpack(short, "shaped64-5db").segments[0].design == 0x3A1F
    assert label.pack("shaped64-5db") == bytes.fromhex("80abcdef 07 6f 9863 05 67")
    with pytest.raises(ValueError, match="design code 14"):
        Label2.unpack(short, "qpsk")


@pytest.mark.parametrize(
    ("name", "size", "seed_block"),
    [("universal", 8000, 3), ("universal-shaped256-9db-short", 100, 11)],
)
def test_only_long_blocks_take_turns_on_eight_seeds(name, size, seed_block, rng):
    design, data = widened(raptorlab.load_design(name), 8 * size), rng.bytes(size)
    label = Label(5, design._fingerprint, 11, size, 0)
    expected = raptorlab.RaptorCode(design, 8 * size, 5 << 32 | seed_block).encoder(data)
    assert (code_of(label, design).encoder(data).bits(0, 9) == expected.bits(0, 9)).all()
