import pytest

from holter.analysis import pipeline
from tests.review.studies import known_recording, known_scan, known_study, on_disk


@pytest.fixture
def study():
    return known_study()


@pytest.fixture
def recording(tmp_path, monkeypatch):
    """In a folder of its own; analysing it gives `known_scan`."""
    monkeypatch.setattr(pipeline, "scan", lambda recording, progress: known_scan())
    return on_disk(known_recording(), tmp_path / "card" / "ecg00001.hlt")
