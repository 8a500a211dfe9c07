"""One simulated run, written as each data system would export it. The numbers are the same in all of them."""

import base64
import struct
import zlib
from pathlib import Path

import netCDF4
import numpy as np

from elute.parsers import ReadOptions
from elute.parsers.registry import parse
from elute.parsers.source import Source

T = np.arange(121) / 60  # minutes, a point a second
HEIGHT, SIGMA, APEX = 1500.0, 0.05, 1.0
AREA = HEIGHT * SIGMA * np.sqrt(2 * np.pi)
Y = np.round(HEIGHT * np.exp(-0.5 * ((T - APEX) / SIGMA) ** 2) - 2, 3)
NM = np.arange(200.0, 224.0, 2.0)
MATRIX = np.round(np.outer(Y, np.linspace(1, 0.1, NM.size)), 3)


def rows(*columns, separator=",", end="\n"):
    table = np.column_stack(columns)
    return "".join(separator.join(f"{value:.6f}" for value in row) + end for row in table)


def cells(values, separator=","):
    return separator.join(f"{value:g}" for value in values)


def aia(path, variables=None, kind="NETCDF3_CLASSIC", **attributes):
    """`variables` adds to a uniform trace in seconds, or with None takes from it."""
    standard = {"ordinate_values": Y, "actual_sampling_interval": 1.0, "actual_delay_time": 0.0}
    with netCDF4.Dataset(path, "w", format=kind) as file:
        file.setncatts({"detector_unit": "mAU", "sample_name": "mix", **attributes})
        for name, values in {**standard, **(variables or {})}.items():
            if values is not None:
                sizes = [file.createDimension(f"{name}_number", size).name for size in np.shape(values)]
                file.createVariable(name, "f4", sizes)[...] = values
    return path.read_bytes()


def shimadzu(separator="\t", acquired="14/03/2026 09:30:00"):
    def trace(title, unit, multiplier, values):
        head = f"[{title}]\n# of Points\t{T.size}\nIntensity Units\t{unit}\nIntensity Multiplier\t{multiplier}\n"
        return f"{head}R.Time (min)\tIntensity\n" + "".join(
            f"{t:.5f}\t{y:.0f}\n" for t, y in zip(T, values, strict=True)
        )

    spectra = "".join(
        f"{t:.5f}\t" + "\t".join(f"{y:.0f}" for y in row) + "\n" for t, row in zip(T, 1000 * MATRIX, strict=True)
    )
    sections = [
        "[Header]\nApplication Name\tLabSolutions\n",
        f"[Sample Information]\nAcquired\t{acquired}\nSample Name\tmix\n",
        "[Configuration]\nInstrument Name\tlc1\n",
        "[Peak Table(Detector A)]\n# of Peaks\t1\nPeak#\tR.Time\tArea\tHeight\tName\n"
        f"1\t1.000\t{AREA * 60_000:.0f}\t{HEIGHT * 1000:.0f}\turacil\n",
        trace("LC Chromatogram(Detector A-Ch1)", "mV", 0.001, 1000 * Y),
        trace("LC Status Trace(Pump A Pressure)", "MPa", 0.1, np.full(T.size, 95)),
        f"[PDA 3D]\n# of Wavelength Axis Points\t{NM.size}\n# of Time Axis Points\t{T.size}\nR.Time (min)\n"
        f"\t{cells(100 * NM, chr(9))}\n{spectra}",
    ]
    return ("\n".join(sections) + "\n").replace("\t", separator).encode()


def empower(spectra=False):
    head = '"SampleName"\t"Date Acquired"\t"Det. Units"\r"mix"\t"3/14/2026 9:30:00 AM CET"\t"mAU"\r'
    if spectra:
        head += f"Wavelength\t{cells(NM, chr(9))}\rTime\r"
    return (head + rows(T, MATRIX if spectra else Y, separator="\t", end="\r")).encode()


def chromeleon(spectra=False):
    head = "URL\tchrom://lc1/mix\n\nInjection Information:\nInjection\tmix\nInject Time\t3/14/2026 9:30:00 AM\n\n"
    if spectra:
        head += (
            f"Spectra\t{T.size}\nSignal Min. (mAU)\t-2\n\nRaw Data:\nTime (min)\tIntegr.Time (s)\t{cells(NM, chr(9))}\n"
        )
    else:
        head += f"Data Points\t{T.size}\nChannel\tUV_VIS_1\n\nChromatogram Data:\nTime (min)\tStep (s)\tValue (mAU)\n"
    table = np.column_stack([T, np.ones(T.size), MATRIX if spectra else Y])
    return (head + "".join("\t".join(f"{value:,.6f}" for value in row) + "\n" for row in table)).encode("utf-8-sig")


def ezchrom(separator="\t"):
    head = (
        "Version:\t3\nMaxchannels:\t2\nSample ID:\tmix\nAcquisition Date and Time:\t3/14/2026 9:30:00 AM\n"
        f"Sampling Rate:\t1.0\t0.5\tHz\nTotal Data Points:\t{T.size}\t{T[::2].size}\tPts.\n"
        "Y Axis Title:\tmAU\tmV\nY Axis Multiplier:\t0.001\t0.01\n"
    )
    return (head.replace("\t", separator) + "".join(f"{1000 * y:.0f}\n" for y in [*Y, *Y[::2]])).encode()


def ezchrom_spectra():
    head = (
        "Version:\t3\nSample ID:\tmix\nAcquisition Time:\t3/14/2026 9:30:00 AM\nSample Rate (Hz):\t1.0\n"
        f"Number of Points:\t{T.size}\nWavelength Start (nm):\t200\nWavelength Step (nm):\t2\n"
        f"Points per Spectrum:\t{NM.size}\nAbsorbance Units:\tmAU\nAbsorbance Multiplier:\t0.001\n"
    )
    return (head + rows(1000 * MATRIX, separator="\t")).encode()


def chemstation_csv(injections=1):
    head = '"Path","File","Date Acquired","Sample","Misc"\n"C:\\","a.D","14 Mar 2026  09:30","mix",""\n'
    return ((head + '"Signal: a.D\\DAD1A.ch"\n' + rows(T, Y)) * injections).encode()


def _agilent_header(version, size, texts):
    header = bytearray(size)
    header[:4] = b"\x03" + version.encode()
    for at, text in {858: "mix", 2391: "14-Mar-26, 09:30:00", **texts}.items():
        header[at : at + 1 + 2 * len(text)] = bytes([len(text)]) + text.encode("utf-16-le")
    return header


def agilent_channel(version="130"):
    header = _agilent_header(version, 6144, {4172: "mAU", 4213: "DAD1A, Sig=254,4"})
    struct.pack_into(">Iii" if version == "130" else ">Iff", header, 278, T.size, 0, 120_000)
    struct.pack_into(">d", header, 4732, 0.001)
    counts = [round(1000 * y) for y in Y]
    if version == "179":
        return bytes(header) + np.array(counts, "<f8").tobytes()
    return bytes(header) + b"".join(b"\x10\x01\x80\x00" + struct.pack(">i", count) for count in counts) + b"\0\0"


def agilent_spectra(nm=NM):
    header = _agilent_header("131", 4096, {347: "LC DATA FILE", 3093: "mAU"})
    struct.pack_into(">I", header, 278, T.size)
    struct.pack_into(">d", header, 3085, 0.001)
    for t, row in zip(T, MATRIX, strict=True):
        header += struct.pack(
            "<4xIHHH8x", round(60_000 * t), *(round(20 * at) for at in (nm[0], nm[-1], nm[1] - nm[0]))
        )
        header += b"".join(struct.pack("<hi", -0x8000, round(1000 * y)) for y in row)
    return bytes(header)


def waters_folder(folder):
    """An analogue channel in mAU, and a PDA function in whole numbers."""
    folder.mkdir()
    scans = b"".join(
        struct.pack("<hI", round(y), int(nm) << 9 | 23 << 4) for row in MATRIX for nm, y in zip(NM, row, strict=True)
    )
    files = {
        "_HEADER.TXT": b"$$ Acquired Date: 14-Mar-2026\n$$ Acquired Time: 09:30:00\n$$ Sample Description: mix\n",
        "_CHROMS.INF": bytes(132)
        + b"".join(name.ljust(85, b"\0") for name in (b"Column Temp,1,0,0,0,\xb0C", b"TUV 254nm,1,0,0,0,mAU")),
        "_CHRO001.DAT": bytes(128) + np.column_stack([T, np.full(T.size, 30)]).astype("<f4").tobytes(),
        "_CHRO002.DAT": bytes(128) + np.column_stack([T, Y]).astype("<f4").tobytes(),
        "_FUNCTNS.INF": b"\x0c".ljust(416, b"\0"),
        "_FUNC001.IDX": b"".join(struct.pack("<II4xf6x", 6 * NM.size * at, NM.size, t) for at, t in enumerate(T)),
        "_FUNC001.DAT": scans,
    }
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return folder


def _mzml_array(name, accession, unit, values):
    packed = base64.b64encode(zlib.compress(np.asarray(values, "<f8").tobytes())).decode()
    return (
        '<binaryDataArray><cvParam cvRef="MS" accession="MS:1000523" name="64-bit float" value=""/>'
        '<cvParam cvRef="MS" accession="MS:1000574" name="zlib compression" value=""/>'
        f'<cvParam cvRef="MS" accession="{accession}" name="{name} array" value="" '
        f'unitCvRef="UO" unitAccession="{unit}"/>'
        f"<binary>{packed}</binary></binaryDataArray>"
    )


def mzml(spectra=False, signal=Y):
    """A stored chromatogram in seconds, or else UV spectra. One term is in no vocabulary."""

    def entry(tag, inside, *arrays):
        listed = f"<binaryDataArrayList>{''.join(arrays)}</binaryDataArrayList>"
        return f'<{tag} index="0" id="UV" defaultArrayLength="{T.size}">{inside}{listed}</{tag}>'

    def scan(t, row):
        start = f'<cvParam cvRef="MS" accession="MS:1000016" name="scan start time" value="{t}" unitName="minute"/>'
        nm = _mzml_array("wavelength", "MS:1000617", "UO:0000018", NM)
        return entry("spectrum", f"<scanList><scan>{start}</scan></scanList>", nm, intensity(row))

    def intensity(values):
        return _mzml_array("intensity", "MS:1000515", "UO:0000269", values)

    unknown = '<cvParam cvRef="MS" accession="MS:9999999" name="new term" value="1"/>'
    times = _mzml_array("time", "MS:1000595", "UO:0000010", 60 * T)
    body = "".join(map(scan, T, MATRIX)) if spectra else entry("chromatogram", unknown, times, intensity(signal))
    return (
        '<?xml version="1.0"?>\n<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0"><sample id="s" name="mix"/>'
        f'<run id="r" startTimeStamp="2026-03-14T09:30:00Z">{body}</run></mzML>\n'
    ).encode()


def read_bytes(content, **options):
    """Reads an export that is held in memory, under a name that says nothing of its format."""
    return parse(
        Source(Path("run.dat"), content.encode() if isinstance(content, str) else content), ReadOptions(**options)
    )
