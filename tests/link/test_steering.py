"""What the receivers' reports make the sender do: the modulation, and which packets it sends."""

import itertools

import pytest

import raptorlab
from virtual_link import Station, VirtualLink, new_sender


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def first_packets(link, block):
    return [burst.label.first_packet for burst in link.bursts if burst.label.block == block]


@pytest.mark.parametrize(("esn0_db", "modulation"), [(1, "qpsk"), (5, "qam16"), (15, "qam16")])
def test_the_modulation_suits_the_snr(esn0_db, modulation, source, out):
    path = source(300_000)
    link = VirtualLink(new_sender("auto", path=path), Station(out, esn0_db)).run()
    assert out.read_bytes() == path.read_bytes()
    assert link.bursts[0].modulation == "qpsk"
    assert {burst.modulation for burst in link.bursts[2:]} == {modulation}
    assert 8 * 300_000 / link.symbols > 0.8 * raptorlab.capacity("qam16", esn0_db)


def test_a_block_keeps_its_design_when_the_snr_falls_and_rises(source, out):
    path, station = source(150_000), Station(out, 12)
    link = VirtualLink(new_sender("auto", path=path), station, network=lambda _: [0.03])
    for progress, esn0_db in (0.3, -1), (0.6, 12):
        link.run(until=lambda progress=progress: link.sender.progress > progress)
        station.esn0_db = esn0_db
    link.run()
    assert out.read_bytes() == path.read_bytes()
    modulations = [burst.modulation for burst in link.bursts]
    assert sum(a != b for a, b in itertools.pairwise(modulations)) == 3
    blocks = {burst.label.block for burst in link.bursts}
    assert len({(b.label.block, b.label.design) for b in link.bursts}) == len(blocks)
    assert len({(b.label.block, b.modulation) for b in link.bursts}) > len(blocks)


def test_the_weakest_receiver_sets_the_modulation(source, tmp_path):
    stations = [Station(tmp_path / f"out{snr}", snr) for snr in (12, 0)]
    link = VirtualLink(new_sender("auto", path=source(80_000), receivers=2), *stations).run()
    assert {burst.modulation for burst in link.bursts} == {"qpsk"}


def test_without_feedback_auto_is_qpsk(source, out):
    sender = new_sender("auto", path=source(20_000), receivers=0, redundancy=1.2)
    link = VirtualLink(sender, Station(out, 12)).run()
    assert {burst.modulation for burst in link.bursts} == {"qpsk"}
    assert out.exists()


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({}, "exit-0.95"),
        ({"modulation": "qam16"}, "broadcast-qam16"),
        ({"design": "universal"}, "universal"),
        ({"redundancy": 2}, "universal"),
        ({"block_bytes": 1024}, "universal-medium"),
    ],
)
def test_only_an_endless_broadcast_does_without_stages(settings, name, source):
    burst, _ = new_sender(path=source(20_000), receivers=0, **settings).next_burst(0)
    assert burst.label.design == raptorlab.load_design(name)._fingerprint


@pytest.mark.parametrize(("name", "modulation"), [("binary-5db", "qpsk"), ("qam16-8db", "qam16")])
def test_a_named_design_keeps_to_its_own_modulation(name, modulation, source, out):
    link = VirtualLink(new_sender("auto", path=source(40_000), design=name), Station(out, 8)).run()
    assert {burst.modulation for burst in link.bursts} == {modulation}
    assert {b.label.design for b in link.bursts} == {raptorlab.load_design(name)._fingerprint}


@pytest.mark.parametrize("esn0_db", [0, 12], ids=["a gap", "a whole block"])
def test_a_lost_burst_is_sent_again(esn0_db, source, out):
    station = Station(out, esn0_db)
    link = VirtualLink(new_sender("auto", path=source(80_000)), station)
    hear, lost = station.hear, []

    def hear_all_but_one(burst, bits, rng):
        if burst.label.block == 4 and not lost:
            return lost.append(burst)
        return hear(burst, bits, rng)

    station.hear = hear_all_but_one
    assert first_packets(link.run(), 4).count(0) == 2


def test_a_lost_ack_makes_nothing_be_sent_again(source, out):
    link = VirtualLink(
        new_sender(path=source(80_000)),
        Station(out),
        network=lambda rng: [0.001] * (rng.random() < 0.6),
    ).run()
    runs = [(burst.label.block, burst.label.first_packet) for burst in link.bursts]
    assert len(runs) == len(set(runs))


def test_a_restarted_receiver_gets_each_block_from_its_start(source, out):
    link = VirtualLink(new_sender("auto", path=source(100_000)), Station(out, 12))
    link.run(until=lambda: link.sender.progress > 0.5)
    link.stations[0], link.bursts = Station(out, 12), []
    link.run()
    assert [first_packets(link, block)[0] for block in range(5)] == [0] * 5
