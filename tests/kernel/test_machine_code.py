"""Compiling, caching and linking the kernel, on a stand-in part that compiles at once."""

import ast
import ctypes
import math
import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import pytest

import ftres
from ftres.kernel.compilation import building, linker, machine_code, sources

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permissions")

CALLED = """
import math
from ftres.kernel.compilation.jit import compiled

@compiled
def curve(x: float) -> float:
    return math.exp(x) + math.lgamma(x)
"""
STAND_IN = """
from ftres.kernel.compilation import jit
from ftres.kernel.nested.curves import curve

@jit.entry
def thousandths(x: int) -> int:
    return int(1000 * curve(x))
"""
CALL = "from ftres.kernel.nested.tiny import thousandths; print(thousandths(3), 'numba' in __import__('sys').modules)"
NO_EXECUTABLE_MEMORY = """
import ctypes, sys
from ftres.cli.main import main

PR_SET_MDWE = 65  # what systemd's MemoryDenyWriteExecute sets
if ctypes.CDLL(None).prctl(PR_SET_MDWE, *map(ctypes.c_ulong, (1, 0, 0, 0))):
    sys.exit(77)
sys.exit(main(sys.argv[1:]))
"""


@pytest.fixture
def stored(tmp_path):
    path = tmp_path / "cache" / "exploring-1.bin"
    machine_code._write(path, b"code")
    assert machine_code._read(path) == b"code"
    return path


@pytest.mark.parametrize("way", ["quickly", "plainly"])
def test_a_part_in_a_subfolder_is_compiled_once_despite_output_at_start_up(tmp_path, way):
    shutil.copytree(Path(ftres.__file__).parent, tmp_path / "ftres")
    for folder in (tmp_path / "ftres" / "kernel").iterdir():
        if folder.is_dir() and folder.name != "compilation":
            shutil.rmtree(folder)
    (nested := tmp_path / "ftres" / "kernel" / "nested").mkdir()
    (nested / "tiny.py").write_text(STAND_IN)
    (nested / "curves.py").write_text(CALLED)
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\nprint('welcome', flush=True)\n"
        f"if 'ftres.kernel.compilation.compiler' in sys.orig_argv and {way!r} not in sys.orig_argv: os._exit(1)"
    )
    search_path = os.pathsep.join([str(tmp_path), str(Path(ftres.__file__).parents[1])])
    settings = os.environ | {"PYTHONPATH": search_path, "FTRES_CACHE": str(tmp_path / "cache")}

    def printed():
        done = subprocess.run([sys.executable, "-P", "-c", CALL], env=settings, capture_output=True, timeout=100)
        return done.stdout.decode().split() + done.stderr.decode().splitlines()

    expected = ["welcome", str(int(1000 * (math.exp(3) + math.log(2)))), "False"]
    assert printed() == expected
    (file,) = (tmp_path / "cache").glob("exploring*")
    assert b"lgamma" in machine_code._read(file).partition(b"\n")[0]
    (tmp_path / "sitecustomize.py").write_text("import sys\nprint('welcome')\nsys.executable = 'no compiler'")
    assert printed() == expected


def test_a_compiler_that_cannot_start_is_an_error(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with pytest.raises(ftres.LimitError, match="could not be compiled"):
        building.bitcode_of(["ftres.kernel.numerics.gth"])


def test_the_key_follows_only_the_sources_that_are_used(monkeypatch, tmp_path):
    monkeypatch.setattr(sources, "KERNEL", tmp_path)

    def key_with(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        return sources.Sources().digest(["ftres.kernel.walk"])

    keys = [
        key_with("walk.py", "from ftres.kernel.nested import (\n    step as go,\n)"),
        key_with("nested/step.py", "from ftres.kernel.nested.law import A"),
        key_with("nested/law.py", "A = 1"),
        key_with("nested/law.py", "A = 2"),
        key_with("compilation/compiler.py", ""),
    ]
    assert len(set(keys)) == len(keys)
    assert key_with("nested/unused.py", "B = 1") == key_with("nested/.#law.py", "an editor's lock") == keys[-1]


def test_no_import_within_the_kernel_escapes_the_key():
    kernel = sources.Sources()
    for module, text in kernel.texts.items():
        imported = set()
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                imported |= {node.module, *(f"{node.module}.{each.name}" for each in node.names)}
            elif isinstance(node, ast.Import):
                imported |= {each.name for each in node.names}
        assert imported & kernel.texts.keys() <= set(kernel.used_by([module])), module


@pytest.mark.parametrize("file", ["numba/_version.py", "numba-0.dist-info/METADATA"])
def test_the_key_follows_the_version_of_numba(monkeypatch, tmp_path, file):
    for path in tmp_path / "numba" / "__init__.py", tmp_path / file:
        path.parent.mkdir(exist_ok=True)
        path.write_text("raise ImportError")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "numba", raising=False)
    keys = set()
    for version in "0.62.0", "0.62.1":
        (tmp_path / file).write_text(f"Version: {version}")
        keys.add(machine_code._cache_file("exploring", b""))
    assert len(keys) == 2


@pytest.mark.parametrize("name", ["sampling-1.bin", "exploring-2.bin"])
def test_a_renamed_file_is_not_loaded(stored, name):
    assert machine_code._read(stored.rename(stored.with_name(name))) is None


def test_a_missing_symbol_is_an_error():
    with pytest.raises(ftres.LimitError, match="no function absent"):
        machine_code.address_of("absent", "exploring")
    with pytest.raises(ftres.LimitError, match="needs `absent`"):
        linker.link([], ["exp", "absent"])


def test_the_mathematical_functions_are_those_of_python():
    object_file = linker.target_machine().emit_object(linker.llvm.parse_assembly(""))
    linker.llvm.add_symbol("exp", 1)  # as if another library had come first
    linker.link([object_file], [])
    assert (address := linker.llvm.address_of_symbol("exp")) != 1
    assert ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(address)(0.3) == math.exp(0.3)


@posix
def test_the_cache_is_private_under_any_umask(tmp_path):
    usual = os.umask(0)
    try:
        machine_code._write(path := tmp_path / "cache" / "exploring-1.bin", b"code")
    finally:
        os.umask(usual)
    assert [stat.S_IMODE(each.stat().st_mode) for each in (path.parent, path)] == [0o700, 0o600]


@posix
@pytest.mark.parametrize(("folder", "file"), [(0o770, 0o600), (0o1707, 0o600), (0o755, 0o620), (0o755, 0o602)])
def test_what_others_can_write_is_not_loaded(stored, caplog, folder, file):
    stored.parent.chmod(folder)
    stored.chmod(file)
    assert machine_code._read(stored) is machine_code._read(stored) is None
    machine_code._write(stored, b"new code")
    assert len(caplog.records) == 1 and "another user" in caplog.text
    assert stored.read_bytes().endswith(b"new code") == (machine_code._read(stored) is not None) == (folder == 0o755)


@posix
def test_what_another_user_owns_is_not_loaded(stored, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: stored.stat().st_uid + 1)
    assert machine_code._read(stored) is None


@pytest.mark.skipif(sys.platform != "linux", reason="it needs prctl")
def test_no_executable_memory_is_an_error(saved):
    model = saved("toplevel T; T pand A B; A lambda=1; B lambda=2;")
    command = [sys.executable, "-c", NO_EXECUTABLE_MEMORY, "analyze", model, "--method", "mc"]
    done = subprocess.run(command, capture_output=True, timeout=100)
    if done.returncode == 77:
        pytest.skip("it needs Linux 6.3")
    assert (done.returncode, done.stderr.count(b"\n")) == (4, 1) and b"executable memory" in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="other systems treat this limit differently")
@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ("basics.errors", "import ftres.kernel.compilation.linker", "LLVM cannot be loaded"),
        ("kernel.compilation.linker", "link([], [])", "memory"),
    ],
)
def test_too_little_memory_for_llvm_is_an_error(before, after, message):
    steps = f"""
import resource
from ftres.{before} import *
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (12 << 20),) * 2)
{after}"""
    done = subprocess.run([sys.executable, "-c", steps], capture_output=True, text=True, timeout=60)
    assert message in done.stderr.partition("ftres.basics.errors.KernelError: ")[2]
