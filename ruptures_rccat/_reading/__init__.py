"""Reading: a file goes in; a table with the roles of its columns comes out.

There are four stages, and each knows nothing of the others: bytes to a grid of text (`files`), its
body and header (`body`), the type of each column (`columns`), and their roles (`table`). Parquet,
JSON and the `histories` of benchmark tools have no body to find. Each counts what it leaves out.
"""

from .options import Account, Options
from .read import read, read_with
