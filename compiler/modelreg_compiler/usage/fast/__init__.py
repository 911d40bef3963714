"""Large files, grouped by DuckDB. Python then reads each group's sums as it reads a row.

This way only accepts. Whatever it is unsure of is read row by row, which also explains a fault by its line.
"""

from .batches import batches_of
from .grouping import grouped_into

__all__ = ["batches_of", "grouped_into"]
