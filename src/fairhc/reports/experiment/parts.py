"""What the page is made of, as text that is ready to print."""

from typing import NamedTuple


class Table(NamedTuple):
    """`sections` maps a heading, or "" for none, to its rows. A row's first cell names it."""

    title: str
    columns: list[str]
    sections: dict[str, list[list[str]]]
    note: str = ""
    open: bool = False


class Finding(NamedTuple):
    headline: str
    detail: str
    table: Table | None = None
