"""Ctrl-C reaches every process of a terminal, also those of a local cluster that are still starting."""

import signal
import subprocess
import sys

import pytest

from ftres.cluster.connection import _ctrl_c_held_back


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot block a signal")
def test_ctrl_c_waits_for_the_start_and_spares_new_processes():
    command = [sys.executable, "-c", "import signal; signal.raise_signal(signal.SIGINT); print('started')"]
    with pytest.raises(KeyboardInterrupt), _ctrl_c_held_back():
        signal.raise_signal(signal.SIGINT)
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr) == ("started\n", "")
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, [])
