from typing import NamedTuple

import numpy as np
import pytest

from ruptures_rccat._command import main


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def rccat(tmp_path, capsys, monkeypatch):
    """Run the command on a table, or on a file's text or bytes."""
    monkeypatch.chdir(tmp_path)

    def run(content, *flags):
        with np.errstate(invalid="ignore"):  # Old NumPy warns when it casts NaN to text.
            content = content if isinstance(content, str | bytes) else content.to_csv(index=False)
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        return Run(main(["data", *flags]), *capsys.readouterr())

    return run
