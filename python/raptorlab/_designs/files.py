"""Design files, and the designs that ship with the library."""

from __future__ import annotations

import os
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from .. import _fec
from .._checks import check_integer, check_type
from .._documents import Catalogue, by_degree, write_document
from .._modulation.channel import Channel
from .._modulation.constellations import CONSTELLATIONS, bit_levels, check_modulation
from .design import MIN_NODES, Design, Levels, Stage, check_suits
from .precode import IrregularPrecode

DesignLike = Design | str | os.PathLike[str]

UNIVERSAL = "universal"
"""Where the modulation and the block length are known, this name picks the design for them."""

LONG_BLOCK = 32768
"""From this k up, a block gets the designs that are made for long ones."""

TINY_BLOCK = 1536
"""Below this k, `universal-tiny` takes the place of `universal-short`, where it is known."""

_KEYS_OF_VERSION_2 = {"stages", "min_nodes"}
_KEYS = {"format", "version", "name", "description", "precode", "input_degrees", "levels"}
_PRECODE_KEYS = {"variable_degrees", "check_degrees"}
_DESIGNS = Catalogue(
    "design", "raptorlab-design", 3, _KEYS | _KEYS_OF_VERSION_2, Path(__file__).parent / "shipped"
)


def design_names() -> list[str]:
    """The names of the shipped designs."""
    return list(_DESIGNS.names)


def default_design(modulation: str, k: int = 65536) -> Design:
    """The universal design for a modulation and for blocks of `k` bits.

    Its answers never change, so that what one release encodes another decodes. Below k = 1536,
    simulations and waveform 2 take the newer `universal-tiny` in place of `universal-short`.
    """
    return load_design(_universal_name(modulation, k))


def load_design(source: str | os.PathLike[str]) -> Design:
    """Load a shipped design by its name, or a design file by its path.

    Raises:
        ValueError: There is no such design, or the file is not a valid one.
    """
    return _DESIGNS.load(source, _parse)


def save_design(design: Design, path: str | os.PathLike[str]) -> None:
    """Write a design file. If that fails, an older file stays as it was."""
    write_document(path, as_document(check_type("the design", design, Design)))


def as_document(design: Design) -> dict[str, object]:
    """What its file holds, in the oldest version that can hold it."""
    precode = design.precode
    newer: dict[str, object] = {}
    if design.stages or design.min_nodes != MIN_NODES:
        stages = [stage._asdict() for stage in design.stages]
        newer = {"min_nodes": design.min_nodes, "stages": stages}
    return {
        "format": _DESIGNS.format_name,
        "version": 3 if len(design.levels) > 2 or precode is None else 2 if newer else 1,
        "name": design.name,
        "description": design.description,
        "precode": asdict(precode) if isinstance(precode, IrregularPrecode) else precode,
        "input_degrees": design.input_degrees,
        **newer,
        "levels": design.levels,
    }


def as_design(design: DesignLike) -> Design:
    return design if isinstance(design, Design) else load_design(design)


def resolved(design: DesignLike | None) -> DesignLike | None:
    """A `Design`, unless the choice is left to the modulation and the block length."""
    return as_design(design) if design and design != UNIVERSAL else design


def design_for(
    modulation: str, design: DesignLike | None, k: int = 65536, *, tiny: bool = True
) -> Design:
    """The given design, if it suits the modulation, or else for none the default.

    Without `tiny`, that is one of `default_design`.
    """
    if not isinstance(design := resolved(design), Design):
        name = _universal_name(modulation, k)
        replaced = tiny and k < TINY_BLOCK and name == "universal-short"
        return shipped_design("universal-tiny" if replaced else name)
    return check_suits(design, bit_levels(modulation), modulation)


def design_on(channel: Channel, design: DesignLike | None, k: int = 65536) -> Design:
    """The given design, whatever its name, if it suits the channel. None is the default."""
    if design is None:
        return design_for(channel._modulation or "qpsk", None, k)
    return check_suits(as_design(design), len(channel._levels), channel.name)


def broadcast_design(modulation: str, k: int, *, newer: bool = True) -> Design:
    """For a stream that receivers join at any time, and so mostly after its stages.

    Without `newer`, it is one that release 0.2.0 has.
    """
    if k < LONG_BLOCK:
        return design_for(modulation, None, k, tiny=newer)
    if modulation == "qam16":
        return shipped_design("broadcast-qam16")
    return shipped_design("broadcast" if newer else "exit-0.95")


def constellation_of(design: Design) -> str:
    """The one that its name has, or else the uniform one with as many bit levels."""
    levels = len(design.levels)
    named = (name for name in CONSTELLATIONS if name in design.name and bit_levels(name) == levels)
    return next(named, f"qam{4**levels}") if levels > 1 else "qpsk"


def _universal_name(modulation: str, k: int) -> str:
    k = check_integer("k", k, 1, _fec.MAX_SOURCE_BITS)
    length = "-short" if k < 4096 else "-medium" if k < LONG_BLOCK else ""
    own = f"{UNIVERSAL}-{check_modulation(modulation)}{length}"
    return own if own in _DESIGNS.names else UNIVERSAL + length


@cache
def shipped_design(name: str) -> Design:
    """Loaded once, since that takes longer than decoding a short block."""
    return load_design(name)


def _parse(document: dict[str, Any], default_name: str) -> Design:
    if missing := {"levels", "precode"} - document.keys():
        raise ValueError(f"the key {min(missing)!r} is missing")
    if document["version"] < 2 and (newer := _KEYS_OF_VERSION_2 & document.keys()):
        raise ValueError(f'the key {min(newer)!r} needs "version": 2')
    levels = _levels(document["levels"])
    if document["version"] < 3 and len(levels) > 2:
        raise ValueError('more than two bit levels need "version": 3')
    if document["version"] < 3 and document["precode"] is None:
        raise ValueError('a design with no precode needs "version": 3')
    return Design(
        levels=levels,
        precode=_precode(document["precode"]),
        input_degrees=document.get("input_degrees", "regular"),
        name=str(document.get("name", default_name)),
        description=str(document.get("description", "")),
        stages=_stages(document.get("stages", [])),
        min_nodes=document.get("min_nodes", MIN_NODES),
    )


def _levels(entry: Any) -> Levels:
    if not isinstance(entry, list) or not all(isinstance(level, dict) for level in entry):
        raise ValueError('levels must be a list such as [{"1": 0.1, "2": 0.9}]')
    return [by_degree(level) for level in entry]


def _stages(entry: Any) -> list[Stage]:
    if not isinstance(entry, list) or not all(
        isinstance(stage, dict) and stage.keys() == set(Stage._fields) for stage in entry
    ):
        raise ValueError('stages must be a list such as [{"until": 1.1, "levels": [{"2": 1}]}]')
    return [Stage(stage["until"], _levels(stage["levels"])) for stage in entry]


def _precode(entry: Any) -> Any:
    if not isinstance(entry, dict):
        return entry
    if entry.keys() != _PRECODE_KEYS or not all(isinstance(e, dict) for e in entry.values()):
        raise ValueError(
            'an irregular precode must be like {"variable_degrees": {"2": 0.1, "3": 0.9}, '
            '"check_degrees": {"60": 1}}'
        )
    return IrregularPrecode(**{key: by_degree(value) for key, value in entry.items()})
