import multiprocessing
import socket
import subprocess
import sys
import time

import pytest

from humanoid_motion_opt import parallel
from humanoid_motion_opt.errors import CancelledError, InputError
from humanoid_motion_opt.parallel import ParallelOptions, WorkerLostError, run_all

TWO = ParallelOptions(workers=2)


def test_an_error_or_a_crash_costs_only_its_own_call(tmp_path):
    mark = repr(str(tmp_path / "mark"))
    dies_once = f"(os := __import__('os')).path.exists({mark}) or (os.mkdir({mark}), os._exit(1))"
    calls = ["6 * 7", "1 / 0", "__import__('os')._exit(1)", dies_once, "2 ** 5"]
    results = dict(run_all(eval, calls, TWO))
    assert (results[0], results[3], results[4]) == (42, True, 32)
    assert isinstance(results[1], ZeroDivisionError)
    assert isinstance(results[2], WorkerLostError)


def test_giving_up_ends_the_workers():
    before = set(multiprocessing.active_children())

    def cancel():
        assert len(set(multiprocessing.active_children()) - before) == 2
        raise CancelledError("cancelled")

    with pytest.raises(CancelledError):
        list(run_all(time.sleep, [1e6] * 3, TWO, cancel))
    assert set(multiprocessing.active_children()) <= before


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from humanoid_motion_opt.parallel import ParallelOptions, run_all\n"
        "print(dict(run_all(abs, [-3], ParallelOptions())))\n"
    )
    assert subprocess.check_output([sys.executable, script], text=True, timeout=240) == "{0: 3}\n"


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "_CONNECT_TIME", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        options = ParallelOptions(scheduler=f"127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            list(run_all(abs, [1], options))
