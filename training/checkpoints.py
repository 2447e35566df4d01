"""Keep each finished step of a training on disk, so that one that was stopped goes on."""

import hashlib
import json
import pickle
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import ruptures_rccat

from .recipe import Recipe

T = TypeVar("T")


class Checkpoints:
    """The finished steps of one recipe. Another recipe, library or source code starts afresh."""

    def __init__(self, parent: Path, recipe: Recipe) -> None:
        digest = hashlib.sha256(json.dumps(recipe.record()).encode())
        for source in ruptures_rccat.__file__, __file__:
            for path in sorted(Path(source).parent.rglob("*.py")):
                digest.update(path.read_bytes())
        self.folder = parent / f"checkpoints-{digest.hexdigest()[:12]}"
        self.folder.mkdir(parents=True, exist_ok=True)

    def step(self, name: str, work: Callable[..., T], *arguments: object) -> T:
        """The result of the step of this name: from the disk, or else by doing the work."""
        path, unfinished = self.folder / f"{name}.pickle", self.folder / f"{name}.part"
        if path.exists():
            return pickle.loads(path.read_bytes())
        result = work(*arguments)
        unfinished.write_bytes(pickle.dumps(result))
        unfinished.replace(path)
        return result

    def remove(self) -> None:
        """Delete them all."""
        shutil.rmtree(self.folder)
