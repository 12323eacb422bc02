import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import pytest

from pannon_geo.core.errors import InputError
from pannon_geo.core.workers import workers

ROOT = Path(__file__).parents[2]
# No main guard. The main process waits in `meanwhile`, so a worker must take the first task.
SCRIPT = """
import os, sys, time, warnings
from functools import partial
from pathlib import Path
from pannon_geo.core.workers import workers

mark, pause = Path(sys.argv[1]), float(sys.argv[2])

def task(number):
    if number == 0:
        mark.with_suffix(".new").write_text(str(os.getpid()))
        mark.with_suffix(".new").replace(mark)
    time.sleep(pause)
    warnings.warn(f"task {number}")
    return number**2

def wait():
    while not mark.exists():
        time.sleep(0.01)

print("started")
with workers(2) as pool, warnings.catch_warnings(record=True) as caught:
    print(pool.run([partial(task, n) for n in range(4)], meanwhile=wait))
print([str(each.message) for each in caught], mark.read_text() != str(os.getpid()))
"""


def launch(folder, pause):
    (folder / "script.py").write_text(SCRIPT)
    return subprocess.Popen(
        [sys.executable, folder / "script.py", folder / "pid", str(pause)],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


@pytest.mark.slow
def test_a_script_without_a_main_guard_runs_once_and_gets_results_and_warnings_in_order(tmp_path):
    out, errors = launch(tmp_path, 0).communicate(timeout=120)
    warned = [f"task {number}" for number in range(4)]
    assert out.splitlines() == ["started", "[0, 1, 4, 9]", f"{warned} True"] and not errors


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_an_interrupt_leaves_no_worker(tmp_path):
    process = launch(tmp_path, 600)
    while not (tmp_path / "pid").exists() and process.poll() is None:
        time.sleep(0.02)
    process.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.slow
def test_a_worker_does_not_outlive_a_killed_process(tmp_path):
    process = launch(tmp_path, 600)
    while not (tmp_path / "pid").exists() and process.poll() is None:
        time.sleep(0.02)
    process.kill()
    # The pipes stay open for as long as any of its processes lives.
    process.communicate(timeout=30)
    assert process.returncode == -signal.SIGKILL


@pytest.mark.slow
def test_a_task_that_cannot_travel_runs_here_and_an_error_keeps_its_kind():
    with workers(2) as pool:
        pool.run([int, int], meanwhile=lambda: pool._free[0].result())
        stays = threading.Lock().locked
        assert pool.run([stays, stays], meanwhile=partial(time.sleep, 0.2)) == [False, False]
        with pytest.raises(ZeroDivisionError):
            pool.run([partial(divmod, 1, 0), int], meanwhile=partial(time.sleep, 0.2))


def test_blocks_share_their_workers_and_progress_counts_up():
    steps = []
    with workers(1) as outer, workers(3) as inner:
        assert inner is outer
        inner.run([int, int], "Adding", lambda *step: steps.append(step))
    assert steps == [("Adding", done, 2) for done in range(3)]
    with pytest.raises(InputError, match="jobs"), workers(0):
        pass


@pytest.mark.slow
def test_work_that_was_begun_runs_in_a_worker_while_this_process_does_other_work(tmp_path):
    with workers(2) as pool:
        pool.start()
        finish = pool.begin([os.getpid, (tmp_path / "done").touch])
        assert pool.run([partial(int, "7"), partial(int, "8")]) == [7, 8]
        deadline = time.monotonic() + 60
        while not (tmp_path / "done").exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        assert finish("Waiting", lambda *_: None)[0] != os.getpid()
