"""`holter view`."""

import os
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtGui import QImage

import holter
from holter.cli import main
from holter.formats.native import write_native
from holter.viewer import view
from tests.viewer.driver import beating, recording_of

on_linux = pytest.mark.skipif(not sys.platform.startswith("linux"), reason="X11 and its libraries")


@pytest.fixture
def record(tmp_path):
    write_native(recording_of(beating(60)).source, tmp_path / "study.hlt")
    return str(tmp_path / "study.hlt")


def without_display(code, *arguments, **environment):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    kept = {name: value for name, value in os.environ.items() if name not in hidden}
    command = [sys.executable, "-c", f"import sys\nfrom holter.cli import main\n{code}", *arguments]
    return subprocess.run(
        command, env=kept | environment, capture_output=True, text=True, timeout=120
    )


def test_screenshot_needs_no_display_and_no_slow_library(record, tmp_path, holter_home):
    code = (
        "assert main(sys.argv[1:]) == 0\n"
        "print(sorted({'scipy.signal', 'numba', 'pandas', 'wfdb', 'pyqtgraph'} & set(sys.modules)))"
    )
    picture = tmp_path / "window.png"
    arguments = ("view", record, "--at", "30", "--screenshot", str(picture))
    result = without_display(code, *arguments, QT_SCALE_FACTOR="2")
    assert (result.stdout.strip(), result.stderr) == ("[]", "")
    image = QImage(str(picture)).convertToFormat(QImage.Format.Format_Grayscale8)
    grey = np.frombuffer(image.constBits(), np.uint8).reshape(1800, 3200)
    assert (grey[300:1400, 200:] < 80).any(axis=0).mean() > 0.99
    assert not (holter_home / "data").exists()


@on_linux
def test_without_a_display_it_says_so_instead_of_aborting(record):
    result = without_display("sys.exit(main(sys.argv[1:]))", "view", record)
    assert result.returncode == 2
    assert "--screenshot" in result.stderr or "apt install" in result.stderr


@on_linux
@pytest.mark.parametrize(
    ("library", "package", "prelude"),
    [
        ("libxcb-cursor.so.0", "libxcb-cursor0", ""),
        ("libEGL.so.1", "libegl1", "sys.modules['PySide6.QtWidgets'] = None"),
    ],
)
def test_a_missing_system_library_is_named_by_its_package(library, package, prelude):
    code = f"""{prelude}
import ctypes
def load(name):
    if name == {library!r}:
        raise OSError(name)
ctypes.CDLL = load
sys.exit(main(["view"]))"""
    result = without_display(code)
    assert result.returncode == 2
    assert f"apt install {package} " in result.stderr


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--at", "61"], "from 0 to 60"),
        (["--at", "nan"], "from 0 to 60"),
        (["--screenshot", "study.hlt"], ".png"),
    ],
)
def test_unusable_arguments_give_one_message(
    qapp, record, tmp_path, monkeypatch, capsys, arguments, complaint
):
    monkeypatch.chdir(tmp_path)
    assert main(["view", record, "--screenshot", "window.png", *arguments]) == 2
    assert complaint in capsys.readouterr().err


def test_screenshot_makes_its_folder_or_says_why_not(record, tmp_path, capsys):
    picture = tmp_path / "new" / "folder" / "window.png"
    assert main(["view", record, "--screenshot", str(picture)]) == 0
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert main(["view", record, "--screenshot", str(picture / "within.png")]) == 2
    assert "Cannot make the folder" in capsys.readouterr().err


def test_the_function_takes_paths_as_text(record, tmp_path):
    view(record, screenshot=str(tmp_path / "window.png"))
    assert QImage(str(tmp_path / "window.png")).width() == 1600


def test_screenshot_of_a_file_without_a_rate_names_the_option(tmp_path, capsys):
    np.savetxt(tmp_path / "bare.csv", beating(5, 1))
    assert main(["view", str(tmp_path / "bare.csv"), "--screenshot", str(tmp_path / "a.png")]) == 2
    assert "--rate" in capsys.readouterr().err


def test_a_real_record_is_drawn_on_every_page(start, data):
    user = start(holter.open(data / "ptbdb" / "s0010_re.hea"))
    for page in ("ecg", "disclosure", "vectors", "filters"):
        user.until(lambda page=page: user.study.page == page)
        assert user.ink().any(axis=0).mean() > 0.6
        user.press("Ctrl+Tab")
