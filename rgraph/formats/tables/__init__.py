"""Tables as people save them: CSV and xlsx files, and data frames.

Reading a column never raises. Each bad cell is recorded, and `check` raises them all at once.

>>> data = "Pumps\\n\\nTag;Time (d);Failed\\nP1;1,5;yes\\nP2;10;no\\n".encode()
>>> table = parse_table("pumps.csv", data, expect=["time"])
>>> times, failed = table.column("time").durations(), table.column("failed").flags()
>>> table.check()
>>> times.values.tolist(), failed.tolist()
([36.0, 240.0], [True, False])
"""

from rgraph.formats.tables.columns import Column, Quantities
from rgraph.formats.tables.options import TableOptions
from rgraph.formats.tables.reader import frame_table, parse_table, read_table
from rgraph.formats.tables.table import DataTable

__all__ = [
    "Column",
    "DataTable",
    "Quantities",
    "TableOptions",
    "frame_table",
    "parse_table",
    "read_table",
]
