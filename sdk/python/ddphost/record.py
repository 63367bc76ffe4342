"""JSON whose fields are attributes."""

from __future__ import annotations

from typing import Any


def _view(value: Any) -> Any:
    if isinstance(value, list):
        return [_view(item) for item in value]
    return Record(value) if isinstance(value, dict) else value


class Record:
    """`json` holds the same as plain dictionaries."""

    def __init__(self, json: dict[str, Any]) -> None:
        self.json = json

    def __getattr__(self, name: str) -> Any:
        fields = self.__dict__.get("json", {})
        if name not in fields:
            raise AttributeError(f"no field '{name}'; there are: {', '.join(fields)}")
        return _view(fields[name])

    def __getitem__(self, name: str) -> Any:
        return _view(self.json[name])

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.json]

    def __repr__(self) -> str:
        return repr(self.json)
