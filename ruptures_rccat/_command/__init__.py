"""The command `rccat`: a file goes in; a report and a status come out.

It uses the package's public names alone.
"""

from .main import main
