"""Many series: their keys and signals go in; `Reports` comes out, or one frame of all changes."""

from .frame import changes_frame
from .incidents import find_incidents
from .jobs import Job, Knowledge
from .moves import Digest, q_values_of
from .parts import in_parts
from .reports import Reports
from .run import search_each, warn_once
from .search import SeriesSearch
