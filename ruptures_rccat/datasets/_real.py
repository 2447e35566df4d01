"""Loaders: from the folder named by RCCAT_DATA, or else downloaded, checked and cached."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats
from .._extras import require


class DataFile(NamedTuple):
    """A pinned public file, and its place in the data folder."""

    path: str
    url: str
    sha256: str


WELL_LOG = DataFile(
    "well_log/well_log.txt",
    "https://raw.githubusercontent.com/alan-turing-institute/TCPD/"
    "83b3039b5c67eaf21a720e3eac4ffdade3fb421c/datasets/well_log/well_log.txt",
    "cd2a1be7dd895e92e28f00cc522d8c2721b67208ecb6ef942547b797d6dccb7a",
)
BEIJING = DataFile(
    "beijing_pm25/pollution.csv",
    "https://raw.githubusercontent.com/jbrownlee/Datasets/"
    "d20fcb6402ae34e653d4513b00f39257bb37ed7f/pollution.csv",
    "892e9559205d16d32623135c127a3951c12e46ea1e0b3093e107ce89a9fd60e2",
)


def load_well_log() -> Floats:
    """Return the 4050 nuclear magnetic responses of Ó Ruanaidh and Fitzgerald (1996)."""
    return np.loadtxt(_locate(WELL_LOG))


def load_beijing_pm25(daily: bool = True) -> Any:
    """Return Beijing's PM2.5 from 2010 to 2014 (Chen, 2015; doi:10.24432/C5JS49).

    Args:
        daily: give the mean of each day's readings, instead of the hourly ones.

    Returns:
        A pandas Series in µg/m³, indexed by local time, with NaN in the gaps.
    """
    pandas = require("pandas", "data")
    table = pandas.read_csv(_locate(BEIJING))
    times = pandas.DatetimeIndex(pandas.to_datetime(table[["year", "month", "day", "hour"]]))
    hourly = pandas.Series(table["pm2.5"].to_numpy(), times.rename("time"), name="pm25")
    return hourly.resample("D").mean() if daily else hourly


def _locate(source: DataFile) -> Path:
    if folder := os.environ.get("RCCAT_DATA"):
        path = Path(folder).expanduser() / source.path
        if not path.is_file():
            raise FileNotFoundError(
                f"RCCAT_DATA is set, but there is no {path}: download {source.url} to there, "
                "or unset RCCAT_DATA to have it fetched."
            )
        return path
    pooch = require("pooch", "data")
    path = Path(pooch.os_cache("ruptures-rccat")) / source.path
    try:
        registry, urls = {path.name: f"sha256:{source.sha256}"}, {path.name: source.url}
        store = pooch.create(path.parent, "", registry=registry, urls=urls, retry_if_failed=2)
        store.fetch(path.name)
    except (OSError, ValueError) as error:  # pooch raises ValueError for a wrong hash.
        raise OSError(
            f"Could not fetch the data ({error}). Download {source.url} "
            f"(SHA-256 {source.sha256}) and save it as {path}, "
            f"or as {source.path} in a folder that RCCAT_DATA names."
        ) from error
    return path
