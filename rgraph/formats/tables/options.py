"""What a user can say about a table that the table does not say itself."""

from __future__ import annotations

from dataclasses import dataclass

from rgraph.errors import UsageError, listing, option
from rgraph.formats.tables.heads import read_unit

DECIMALS = ("point", "comma")
DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """The options that settle an ambiguity.

    Attributes:
        sheet: the sheet of a workbook.
        encoding: of a text file that is neither Unicode nor Windows-1252.
        decimal: "point" or "comma".
        date_order: "dmy", "mdy" or "ymd".
        unit: of the times or rates whose head and cells state none.
        in_model: whether these stand in a model's `import`, so that advice is in its language.
    """

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    unit: str | None = None
    in_model: bool = False

    def __post_init__(self) -> None:
        for name, choices in (("decimal", DECIMALS), ("date_order", DATE_ORDERS)):
            if (value := getattr(self, name)) not in (None, *choices):
                raise UsageError(f"{self.advice(name)} is one of {listing(choices)}, not '{value}'")
        if self.unit is not None and read_unit(self.unit) is None:
            raise UsageError(
                f"unknown unit '{self.unit}'; times are in min, h, d, w, mo or y, "
                "and rates in /h, /y, /1e6h, FIT and so on"
            )

    def advice(self, name: str, value: str | bool | None = None) -> str:
        """How this user would set an option.

        >>> TableOptions(in_model=True).advice("date_order", "dmy")
        'date_order = "dmy"'
        """
        if not self.in_model:
            return option(name, value)
        if value is None:
            return f"'{name}'"
        return f'{name} = "{value}"' if isinstance(value, str) else f"{name} = true"
