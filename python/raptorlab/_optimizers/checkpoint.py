"""The file from which an interrupted MET search goes on."""

import json
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .. import _fec
from .._checks import check_integer, check_number, shown
from .._documents import check_header, read_json, write_document
from .candidate import Candidate

_FORMAT = "raptorlab-checkpoint"
_VERSION = 1
_MAX_FILE_BYTES = 1 << 26  # The largest population takes half of this.


class Checkpoint:
    """Holds the last whole generation of the search that has these settings."""

    def __init__(self, path: str | os.PathLike[str], settings: Mapping[str, object]) -> None:
        self._path = Path(path)
        self._settings = json.loads(json.dumps(settings))

    def save(self, generations: int, population: Sequence[Candidate]) -> None:
        document = {
            "format": _FORMAT,
            "version": _VERSION,
            "settings": self._settings,
            "generations": generations,
            "population": [_as_entry(member) for member in population],
        }
        write_document(self._path, document, indent=None)

    def load(self) -> tuple[int, list[Candidate]]:
        """The generations done, and the population. With no file yet, there are none."""
        try:
            with _as_damage():
                content = read_json(self._path, _MAX_FILE_BYTES)
            document = check_header(content, _FORMAT, _VERSION)
            self._check_settings(document)
            with _as_damage():
                return self._progress(document)
        except FileNotFoundError:
            return 0, []
        except ValueError as error:
            raise ValueError(f"checkpoint {self._path}: {error}") from None

    def _check_settings(self, document: dict[str, Any]) -> None:
        for key, value in self._settings.items():
            with _as_damage():
                saved = document["settings"][key]
            if saved != value:
                raise ValueError(
                    f"it is of a search with {key} = {shown(saved)}, not {value!r}; "
                    "delete it to start anew"
                )

    def _progress(self, document: dict[str, Any]) -> tuple[int, list[Candidate]]:
        generations = check_integer("generations", document["generations"], 0, 10**6)
        population = [_as_member(entry) for entry in document["population"]]
        settings = self._settings
        terms = settings["distributions"], settings["terms"]
        shapes = terms, terms, (len(settings["variable_degrees"]),)
        found = [(m.degrees.shape, m.weights.shape, m.variable_weights.shape) for m in population]
        if found != [shapes] * (settings["population"] if generations else 0):
            raise ValueError("its population does not fit its settings")
        return generations, population


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise ValueError(f"it is damaged (the key {error} is missing)") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"it is damaged ({error})") from None


def _as_entry(member: Candidate) -> dict[str, object]:
    return {
        "degrees": member.degrees.tolist(),
        "weights": member.weights.tolist(),
        "check_degree": member.check_degree,
        "variable_weights": member.variable_weights.tolist(),
        "overhead": member.overhead if math.isfinite(member.overhead) else None,
    }


def _as_member(entry: Any) -> Candidate:
    overhead = entry["overhead"]
    return Candidate(
        np.array([[_degree(degree) for degree in row] for row in entry["degrees"]], np.int64),
        np.array([_shares(row) for row in entry["weights"]]),
        _degree(entry["check_degree"]),
        np.array(_shares(entry["variable_weights"])),
        math.inf if overhead is None else check_number("an overhead", overhead, 1e-3, 1e6),
    )


def _degree(entry: object) -> int:
    return check_integer("a degree", entry, 1, _fec.MAX_DEGREE)


def _shares(entry: Any) -> list[float]:
    shares = [check_number("a weight", weight, 0, 1) for weight in entry]
    check_number("the sum of some weights", math.fsum(shares), 0.99, 1.01)
    return shares
