import os
import signal
import time
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from dsp.errors import InputError
from editor.operations import job as job_module
from editor.operations.job import Job, ProcessJob, Task
from tests.null_sink import wait_until


@dataclass
class Act(Task):
    kind: str
    trace: Path

    def run(self, work):
        self.trace.touch()
        work.report(0.5)
        if self.kind == "refuse":
            raise InputError("That will not do.")
        if self.kind == "hog":
            np.ones(1 << 55)
        if self.kind == "slip":
            raise KeyError("oops")
        if self.kind == "crash":
            os._exit(3)
        if self.kind == "killed":
            os.kill(os.getpid(), signal.SIGKILL)
        if self.kind == "hang":
            time.sleep(600)
        return os.getpid()

    def abandon(self):
        self.trace.unlink(missing_ok=True)


def test_a_task_runs_in_another_process(tmp_path):
    job = ProcessJob(Act("fine", tmp_path / "trace"), tmp_path)
    job.wait()
    assert (job.succeeded, job.failure, job.progress) == (True, None, 0.5)
    assert job.value == job.pid != os.getpid()


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("refuse", "That will not do."),
        ("hog", "not enough memory"),
        ("crash", "crashed"),
        ("killed", "lack of memory"),
    ],
)
def test_a_failure_is_one_sentence(tmp_path, kind, words):
    job = ProcessJob(Act(kind, tmp_path / "trace"), tmp_path)
    job.wait()
    assert not job.succeeded
    assert words in job.failure


def test_an_unexpected_error_is_logged(tmp_path, home):
    job = ProcessJob(Act("slip", tmp_path / "trace"), tmp_path)
    job.wait()
    assert "KeyError" in job.failure
    assert 'raise KeyError("oops")' in (home / "unweave.log").read_text()


def test_cancelling_kills_the_process_and_clears_up(tmp_path):
    job = ProcessJob(Act("hang", tmp_path / "trace"), tmp_path)
    wait_until(lambda: job.progress)
    job.cancel()
    job.wait()
    assert (job.succeeded, job.failure) == (False, None)
    assert not (tmp_path / "trace").exists()
    with pytest.raises(ProcessLookupError):
        os.kill(job.pid, 0)


def test_a_thread_stops_at_its_next_report():
    job = Job(lambda work: wait_until(lambda: work.report(0.1)))
    job.cancel()
    job.wait()
    assert (job.succeeded, job.failure) == (False, None)


def test_a_job_on_windows_gives_way_too(monkeypatch):
    asked = []
    kernel = SimpleNamespace(SetPriorityClass=lambda process, priority: asked.append(priority))
    monkeypatch.setattr(job_module, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr("ctypes.windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.delattr("os.nice")
    job_module.lower_priority()
    assert asked == [0x4000]
