"""The result of one check."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    name: str
    status: Literal["ok", "warning", "problem"]
    detail: str
    fix: str | None = None

    def __str__(self) -> str:
        line = f"{self.status:8} {self.name:11} {self.detail}"
        return f"{line}\n{'':20} fix: {self.fix}" if self.fix else line
