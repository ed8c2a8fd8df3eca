import numpy as np
import pytest

from editor.audio.peaks import Peaks, write_peaks
from tests.editor.project.samples import noise, ramp


def peaks_of(audio, folder):
    write_peaks(audio, folder / "peaks")
    return Peaks(audio, folder / "peaks")


@pytest.mark.parametrize("width", [1, 7, 32, 256, 4096, 1 << 17])
def test_columns_are_exact_on_their_summary_s_grid(tmp_path, width):
    audio = noise(9 << 17, 3) * np.linspace(0, 1, 9 << 17, dtype=np.float32)[:, None]
    lowest, highest, rms = peaks_of(audio, tmp_path).columns(3 * width, width, 6)
    columns = audio[3 * width : 9 * width].reshape(6, width, 3).astype(float)
    assert np.array_equal(lowest, columns.min(axis=1))
    assert np.array_equal(highest, columns.max(axis=1))
    assert np.allclose(rms, np.sqrt((columns**2).mean(axis=1)), rtol=1e-4)


@pytest.mark.parametrize("width", [1.5, 31.9, 33.3, 250.1, 5000.7, 1e7])
@pytest.mark.parametrize("place", [0, 54_321, 100_002])
def test_a_single_sample_shows_at_its_place_at_any_zoom(tmp_path, width, place):
    audio = np.zeros((100_003, 1), np.float32)
    audio[place] = 1
    _, highest, _ = peaks_of(audio, tmp_path).columns(place - 10.4 * width, width, 20)
    shown = np.flatnonzero(highest)
    assert len(shown)
    assert set(shown) <= {9, 10, 11}


def test_narrow_columns_repeat_their_frame_and_the_outside_is_empty(tmp_path):
    peaks = peaks_of(ramp(2, 1), tmp_path)
    assert list(peaks.columns(-1, 0.5, 8)[1][:, 0] * 2**20) == [0, 0, 1, 1, 2, 2, 0, 0]
    assert not np.any(peaks.columns(50, 100, 4))
    assert peaks.columns(0, 1, 0)[0].shape == (0, 1)


def test_huge_samples_stay_finite(tmp_path):
    peaks = peaks_of(np.full((500, 1), 1e30, np.float32), tmp_path)
    assert np.isfinite([peaks.columns(0, width, 4) for width in (2, 100)]).all()
