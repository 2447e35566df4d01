"""The command `rccat`: a file goes in; a report and a status come out."""

from .main import main
