"""Large files, grouped by DuckDB. Python then reads each group's sums as it reads a row.

This way only accepts. Whatever it is unsure of is read row by row, which also explains a fault by its line.
"""

from .grouping import left_by_duckdb

__all__ = ["left_by_duckdb"]
