"""Adding a model from a file, as a task for the job process: its trial run takes gigabytes."""

from dataclasses import dataclass
from pathlib import Path

from dsp.work import Work
from editor.models.descriptions import MODELS
from editor.models.installing import add_model, clear_killed_install
from editor.operations.job import Task
from resources.pretrained import ModelName


@dataclass(frozen=True)
class AddModelTask(Task[ModelName]):
    path: Path

    def run(self, work: Work) -> ModelName:
        return add_model(self.path, work)

    def abandon(self) -> None:
        for name in MODELS:
            clear_killed_install(name)
