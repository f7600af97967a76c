"""Threads, processes, signals and notebooks."""

import multiprocessing
import subprocess
import sys
import types
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pytest

import differential_kcore as kc
from differential_kcore import _progress

HUNG = 300


def ring(size, start=0):
    return start + np.column_stack([np.arange(size), np.roll(np.arange(size), 1)])


def test_threads_share_a_graph():
    graph = kc.Graph()

    def work(index):
        edges = ring(20_000, start=20_000 * index)
        return [len(graph.update(edges)), len(graph.update(remove=edges[:1])), graph.core(-1)]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(8), timeout=HUNG)) == [[20_000, 20_000, 0]] * 8
    assert graph.cores() == dict.fromkeys(range(160_000), 1)


def test_a_vertex_that_calls_its_graph_gets_an_error():
    graph = kc.Graph()

    class Curious:
        def __hash__(self):
            return graph.core(1)

    with pytest.raises(RuntimeError, match="within a call of its own"):
        graph.update([(1, Curious())])
    assert graph.update([(1, 2)]) == [(1, 0, 1), (2, 0, 1)]


def grow(graph, answers):
    answers.put(len(graph.update(ring(50_000, start=10**6))) + graph.core(7))


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_a_child_process_carries_on_with_a_graph(method):
    context, graph = multiprocessing.get_context(method), kc.Graph(ring(50_000), threads=2)
    answers = context.Queue()
    child = context.Process(target=grow, args=(graph, answers), daemon=True)
    child.start()
    assert answers.get(timeout=HUNG) == 50_002
    child.join()


def python(script):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, capture_output=True, text=True, timeout=HUNG, check=True).stdout


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a named pipe")
def test_other_threads_run_meanwhile_and_ctrl_c_is_heard(tmp_path):
    # The pipe never ends, and its writer is a thread of the same interpreter.
    assert "stopped" in python(f"""
import os, signal, threading, differential_kcore as kc
os.mkfifo(path := {str(tmp_path / "pipe")!r})
def write():
    pipe = os.open(path, os.O_WRONLY)
    os.write(pipe, b"1 2 3\\n" * 100_000)
    os.kill(os.getpid(), signal.SIGINT)
threading.Thread(target=write).start()
try:
    kc.summary(path)
except KeyboardInterrupt:
    print("stopped")
""")


def test_ctrl_c_stops_a_replay_in_its_midst():
    assert "stopped 0" in python("""
import signal, numpy as np, pyarrow as pa, differential_kcore as kc
from differential_kcore import _progress
ends = np.arange(600_000).reshape(-1, 2)
def interrupt(bar, done):
    if bar._label == "computing":
        signal.raise_signal(signal.SIGINT)
_progress.Progress.__call__ = interrupt
results = []
try:
    results.append(kc.summary(pa.table({"source": ends[:, 0], "target": ends[:, 1]}), batch=1))
except KeyboardInterrupt:
    print("stopped", len(results))
""")


def test_no_other_package_is_needed(tmp_path):
    (tmp_path / "a.txt").write_text("a b 1\nb c 2\n")
    assert "4 set()" in python(f"""
import sys, differential_kcore as kc
rows = list(kc.changes({str(tmp_path / "a.txt")!r})) + list(kc.Graph([(1, 2)]).edges())
print(len(rows), {{"numpy", "pandas", "polars", "pyarrow", "networkx"}} & sys.modules.keys())
""")


def test_long_work_shows_progress_in_a_notebook_and_takes_it_away(monkeypatch):
    shown = []

    def display(bar, **_):
        shown.append(bar["text/html"])
        return types.SimpleNamespace(update=display)

    kernel = types.SimpleNamespace(kernel=None)
    ipython = types.SimpleNamespace(
        get_ipython=lambda: kernel, display=types.SimpleNamespace(display=display)
    )
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    monkeypatch.setattr(_progress, "PATIENCE", 0)
    table = pa.table({"source": [1], "target": [2]})
    kc.summary(table, progress=False)
    assert not shown
    kc.summary(table)
    assert any("<progress" in html and "computing" in html for html in shown)
    assert shown[-1] == ""
