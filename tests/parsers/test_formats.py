"""What every format must do, and what is special to each."""

import gzip
import shutil
import socket
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elute.parsers import limits, read
from elute.parsers.source import is_run_folder, load
from elute.pipeline.errors import IncompleteFile, InputError
from support import exports
from support.exports import AREA, HEIGHT, MATRIX, NM, T, Y, read_bytes

TRACES = {
    "LabSolutions": exports.shimadzu(),
    "LabSolutions with commas": exports.shimadzu(","),
    "LabSolutions with decimal commas": exports.shimadzu(";")
    .replace(b"0.", b"0,")
    .replace(b"1.", b"1,")
    .replace(b"2.", b"2,"),
    "Empower": exports.empower(),
    "Chromeleon": exports.chromeleon(),
    "EZChrom": exports.ezchrom(),
    "EZChrom with commas": exports.ezchrom(","),
    "CHROMTAB": exports.chemstation_csv(),
    "Agilent 130": exports.agilent_channel(),
    "Agilent 179": exports.agilent_channel("179"),
    "mzML": exports.mzml(),
    "gzipped mzML": gzip.compress(exports.mzml(), mtime=0),
}
SPECTRA = {
    "Empower 3D": exports.empower(spectra=True),
    "Chromeleon 3D": exports.chromeleon(spectra=True),
    "EZChrom 3D": exports.ezchrom_spectra(),
    "Agilent 131": exports.agilent_spectra(),
    "mzML UV": exports.mzml(spectra=True),
}
EXPORTS = TRACES | SPECTRA


@pytest.fixture(scope="module")
def aia(tmp_path_factory):
    return exports.aia(tmp_path_factory.mktemp("aia") / "a.cdf", {"unread": np.ones(50)})


@pytest.mark.parametrize("name", EXPORTS)
def test_each_format_gives_the_same_run(name):
    run = read_bytes(EXPORTS[name])
    if name in TRACES:
        assert run.traces[0].t_min == pytest.approx(T, abs=1e-5)
        assert run.traces[0].signal == pytest.approx(Y)
    else:
        assert run.spectra.t_min == pytest.approx(T, abs=1e-5)
        assert run.spectra.wavelengths_nm == pytest.approx(NM)
        assert run.spectra.absorbance == pytest.approx(MATRIX)
        assert run.spectra.unit in ("mAU", "absorbance unit")
    assert (run.sample, run.acquired.replace(tzinfo=None), run.notes) == ("mix", datetime(2026, 3, 14, 9, 30), ())


@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.parametrize("lost", [200, 0.4])
def test_a_cut_off_export_is_incomplete(name, lost):
    data = EXPORTS[name]
    kept = data[: -(lost if lost > 1 else int(lost * len(data)))].rstrip(b"\r\n")
    with pytest.raises(IncompleteFile, match=r"^run\.dat, (line|byte) [\d,]+: .*cut off"):
        read_bytes(kept[:-1] if name == "CHROMTAB" else kept)


@pytest.mark.parametrize("name", [*TRACES, "AIA"])
@given(damage=st.lists(st.tuples(st.floats(0, 0.999), st.integers(0, 255)), min_size=1, max_size=4))
def test_damage_gives_a_sound_run_or_one_line(aia, name, damage):
    data = bytearray(TRACES.get(name, aia))
    for place, value in damage:
        data[int(place**3 * len(data))] = value
    try:
        run = read_bytes(bytes(data))
    except InputError as error:
        assert str(error).startswith("run.dat") and "\n" not in str(error)
    else:
        assert run.traces or run.spectra
        assert all(np.isfinite(one.signal).all() and (np.diff(one.t_min) > 0).all() for one in run.traces)


@pytest.mark.parametrize("content", [b"", b"\n\n  \n\n\n\n\n\n", b"\xff\xfe", bytes(5000), b"Time (min),Signal\n"])
def test_an_empty_file_is_incomplete(content):
    with pytest.raises(IncompleteFile):
        read_bytes(content)


@pytest.mark.parametrize(
    "content",
    [b"%PDF-1.4\n1 0 obj\n<<>>\n", b"\x89PNG\r\n\x1a\n\0\0\0\r", b"Dear all,\nthe column is new.\n", b'{"a": [1, 2]}'],
)
def test_a_foreign_file_is_refused_for_good(content):
    with pytest.raises(InputError, match="Elute reads") as refusal:
        read_bytes(content)
    assert not isinstance(refusal.value, IncompleteFile)


def test_labsolutions_has_pressure_spectra_and_a_table_in_the_unit_of_the_trace():
    run = read_bytes(exports.shimadzu())
    (peak,) = run.traces[0].vendor_peaks
    assert (peak.t_r_min, peak.height, peak.area, peak.name) == (1, HEIGHT, pytest.approx(AREA), "uracil")
    assert (run.pressure.unit, run.pressure.signal[0], run.instrument) == ("MPa", 9.5, "lc1")
    assert (run.spectra.unit, list(run.spectra.wavelengths_nm)) == ("µAU", list(NM))
    assert run.spectra.absorbance == pytest.approx(1000 * MATRIX)


def test_an_unclear_date_is_noted_and_can_be_settled():
    export = exports.shimadzu(acquired="02/03/2026 09:30:00")
    assumed, settled = read_bytes(export), read_bytes(export, date_order="mdy")
    assert assumed.acquired.month == 3 and "--date-order" in assumed.notes[0] and "elute.toml" in assumed.notes[0]
    assert (settled.acquired.month, settled.notes) == (2, ())


@pytest.mark.parametrize("name", ["LabSolutions", "CHROMTAB", "Empower"])
def test_several_injections_in_one_file_are_noted(name):
    run = read_bytes(TRACES[name] + TRACES[name].replace(b"mix", b"tea"))
    assert (len(run.traces), run.sample) == (2, "mix")
    assert "2 injections" in run.notes[0]


def test_masshunter_csv_holds_several_signals():
    part = "#Point,X(Minutes),Y(Counts)\n" + exports.rows(np.arange(T.size), T, Y)
    run = read_bytes(f'#"+ESI TIC Scan a.d"\n{part}#"DAD1 - A a.d"\n{part}')
    assert [one.name for one in run.traces] == ["+ESI TIC Scan a.d", "DAD1 - A a.d"]
    assert run.traces[1].signal == pytest.approx(Y)


def test_each_ezchrom_channel_has_its_own_rate_and_multiplier():
    second = read_bytes(exports.ezchrom()).traces[1]
    assert (second.t_min, second.signal, second.unit) == (pytest.approx(T[::2]), pytest.approx(10 * Y[::2]), "mV")


@pytest.mark.parametrize(
    ("unit", "step"),
    [("seconds", 1), ("Time-Sec", 1), ("", 1), ("Minutes", 1 / 60), ("time in min.", 1 / 60), ("ms", 1000)],
)
def test_aia_time_units(tmp_path, unit, step):
    data = exports.aia(
        tmp_path / "a", {"actual_sampling_interval": step, "actual_delay_time": 6 * step}, retention_unit=unit
    )
    assert read_bytes(data, time_unit="min").traces[0].t_min == pytest.approx(T + 0.1)


def test_aia_with_uneven_times(tmp_path):
    data = exports.aia(tmp_path / "a", {"raw_data_retention": 60 * T**2, "actual_sampling_interval": None})
    assert read_bytes(data).traces[0].t_min == pytest.approx(T**2)


@pytest.mark.parametrize(
    ("height", "area", "known"), [(1, 60, True), (1e6, 6e7, True), (1e3, 1e3, True), (37, 37, False), (-1, 60, False)]
)
def test_an_aia_table_is_scaled_or_left_unknown(tmp_path, height, area, known):
    table = {"peak_retention_time": [60], "peak_height": [HEIGHT * height], "peak_area": [AREA * area]}
    (peak,) = read_bytes(exports.aia(tmp_path / "a", table)).traces[0].vendor_peaks
    assert (peak.t_r_min, peak.height, peak.area) == (pytest.approx((1, HEIGHT, AREA)) if known else (1, None, None))


def test_andi_ms_without_totals_is_summed(tmp_path):
    scans = {
        "scan_acquisition_time": [6, 12],
        "scan_index": [0, 2],
        "point_count": [2, 1],
        "intensity_values": [1, 2, 5],
    }
    (trace,) = read_bytes(exports.aia(tmp_path / "a", {"ordinate_values": None, **scans})).traces
    assert (list(trace.t_min), list(trace.signal)) == ([0.1, 0.2], [3, 5])


def test_a_netcdf_file_cut_anywhere_never_reads_as_zeros(aia):
    for size in range(0, len(aia), 7):
        with pytest.raises(IncompleteFile):
            read_bytes(aia[:size])


@pytest.mark.parametrize("kind", ["NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"])
def test_other_kinds_of_netcdf(tmp_path, kind):
    data = exports.aia(tmp_path / "a", kind=kind, injection_date_time_stamp="20260314093000-0500")
    run = read_bytes(data)
    assert (run.traces[0].signal, run.acquired.isoformat()) == (pytest.approx(Y), "2026-03-14T09:30:00-05:00")
    with pytest.raises(IncompleteFile):
        read_bytes(data[:-9])


def test_damaged_hdf5_stops_only_its_own_file(tmp_path):
    data = exports.aia(tmp_path / "a", kind="NETCDF4")
    with pytest.raises(InputError, match="damaged"):
        read_bytes(data[:100] + b"\xff" * 900 + data[1000:])


def test_aia_files_can_be_read_on_many_threads(aia):
    with ThreadPoolExecutor(8) as pool:
        assert all(np.allclose(run.traces[0].signal, Y) for run in pool.map(read_bytes, [aia] * 100))


def test_agilent_spectra_with_a_step_below_one_nanometre():
    spectra = read_bytes(exports.agilent_spectra(NM / 4 + 200)).spectra
    assert (spectra.wavelengths_nm, spectra.absorbance) == (pytest.approx(NM / 4 + 200), pytest.approx(MATRIX))


def test_a_run_folder_is_hashed_by_its_data_alone(tmp_path):
    folder = tmp_path / "a.D"
    folder.mkdir()
    assert is_run_folder(folder) and not is_run_folder(tmp_path)
    with pytest.raises(IncompleteFile):
        read(folder)
    (folder / "DAD1A.ch").write_bytes(exports.agilent_channel())
    copy = shutil.copytree(folder, tmp_path / "b.d")
    (copy / "RUN.LOG").write_text("opened", encoding="utf-8")
    assert load(copy).sha256 == load(folder).sha256
    (copy / "DAD1.UV").write_bytes(exports.agilent_spectra())
    assert load(copy).sha256 != load(folder).sha256
    assert (read(copy).traces[0].signal, read(copy).spectra.absorbance) == (pytest.approx(Y), pytest.approx(MATRIX))


def test_a_waters_folder(tmp_path):
    folder = exports.waters_folder(tmp_path / "a.raw")
    run = read(folder)
    assert (run.sample, run.acquired) == ("mix", datetime(2026, 3, 14, 9, 30))
    assert (run.traces[0].name, run.traces[0].unit, run.traces[0].signal) == ("TUV 254nm", "mAU", pytest.approx(Y))
    assert (list(run.spectra.wavelengths_nm), run.spectra.absorbance) == (list(NM), pytest.approx(MATRIX, abs=0.5))
    scans = folder / "_FUNC001.DAT"
    scans.write_bytes(scans.read_bytes()[:-20])
    with pytest.raises(IncompleteFile, match="_FUNC001"):
        read(folder)


def test_mzml_needs_no_network(monkeypatch):
    calls = []
    monkeypatch.setattr(socket, "getaddrinfo", lambda *address, **_: calls.append(address) or [])
    assert read_bytes(exports.mzml()).traces[0].signal == pytest.approx(Y)
    assert calls == []


def test_mzml_in_an_unknown_compression_is_refused():
    with pytest.raises(InputError, match="zlib compression alone"):
        read_bytes(exports.mzml().replace(b"zlib compression", b"truncation and zlib compression"))


@pytest.mark.parametrize(
    "bomb", [gzip.compress(b"0" * 2**23), exports.mzml(signal=np.zeros(2**20))], ids=["gzip", "mzML"]
)
def test_a_file_may_not_unpack_without_bound(monkeypatch, bomb):
    monkeypatch.setattr(limits, "FREE_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_bytes(bomb)


def test_limits_refuse_with_the_figure_and_allow_the_largest_real_run(monkeypatch, tmp_path):
    limits.check_shape(2 * 3600 * 80, 400)
    with pytest.raises(InputError, match="limit is 50,000,000"):
        read_bytes(exports.ezchrom().replace(b"Points:\t121", b"Points:\t99000000000"))
    monkeypatch.setattr(limits, "MAX_BYTES", 100)
    (tmp_path / "a").write_bytes(exports.empower())
    with pytest.raises(InputError, match="the limit is"):
        read(tmp_path / "a")
