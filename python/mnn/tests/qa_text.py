# SPDX-License-Identifier: GPL-3.0-or-later
"""CSV and text in the forms that instruments and spreadsheets save."""

import numpy as np
import pytest
from gnuradio.mnn._files.recording import InputError
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from qa_readers import SIGNAL, read


def rows(pattern):
    return [
        pattern.format(n=n, t=n / 2000 - 0.01, ms=n / 2, i=z.real, q=z.imag)
        for n, z in enumerate(SIGNAL)
    ]


def read_lines(folder, lines, encoding="utf-8", end="\n", **hints):
    (folder / "x.csv").write_bytes(end.join(lines).encode(encoding))
    return read(folder / "x.csv", **hints)


@given(
    style=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " .", " ,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    titles=st.lists(
        st.sampled_from(["Messung für Kanal 1", "Points,200", "", "# saved 2024-01-02"])
    ),
    quoted=st.booleans(),
)
def test_saving_changes_nothing(tmp_path_factory, style, encoding, end, titles, quoted):
    table = [
        line.replace(".", style[1]).split("&")
        for line in ["Time (ms)&Q&I", *rows("{ms}&{q:.6f}&{i:.5e}")]
    ]
    lines = [style[0].join(f'"{c}"' if quoted else c for c in cells) for cells in table]
    lines.insert(50, style[0] * 2)
    samples, recording = read_lines(tmp_path_factory.getbasetemp(), titles + lines, encoding, end)
    assert_allclose(samples, SIGNAL, atol=1e-5)
    assert recording.rate == pytest.approx(2000)


@pytest.mark.parametrize(
    "lines",
    [
        rows("{t:.4f},{i}"),
        ["x-axis,1", "second,Volt", *rows("{t:+.5E},{i:+.6E}")],
        ["X,CH1,Start,Increment,", "Sequence,Volt,-1e-2,5.000e-04", *rows("{n},{i},")],
        ["Record Length,2.0e+02,," + rows("{t:.5f},{i},")[0], *rows(",,,{t:.5f},{i},")[1:]],
        ["index,time_ms,CH1,CH2", *rows("{n},{ms},{i},{q}"), "End of data"],
        [
            "Zeit [µs];U",
            *[f"{500 * n};{z.real:.6f}".replace(".", ",") for n, z in enumerate(SIGNAL)],
        ],
        ["Sample Rate: 2000 Hz. Mono.", "", *rows("{i:.6f}")],
        ["; sampling frequency = 2 kS/s", "CH1", *rows("{i:.6f}")],
        ["Sample rate (kHz),2", "n,v", *rows("{n},{i:.6f}")],
        ["Sample rate: 2,000 Hz", *rows("{i:.6f}")],
        ["# dt: 500 us", *rows("{i:.6f}")],
        ["Channels\t1", "Time\t10:00:00.5", "Delta_X\t0.0005", "X_Value\tU", *rows("\t{i:.6f}")],
        ["when,v", *[f"2026-03-01 10:00:{n / 2000:07.4f},{z.real}" for n, z in enumerate(SIGNAL)]],
        [
            f"{'23:59:59' if n < 100 else '00:00:00'},{(n - 100) % 2000 * 5:04};{z.real:.6f}"
            for n, z in enumerate(SIGNAL)
        ],
        ["t,v", *[line.replace(".", ",") for line in rows('"{t:.4f}","{i:.6f}"')]],
    ],
)
def test_instruments(tmp_path, lines):
    samples, recording = read_lines(tmp_path, lines, "cp1252")
    assert_allclose(samples, SIGNAL.real, atol=1e-5)
    assert recording.rate == pytest.approx(2000)


@pytest.mark.parametrize("mark", ".,")
def test_one_column(tmp_path, mark):
    lines = [line.replace(".", mark) for line in rows("{i:.6f}")]
    assert_allclose(read_lines(tmp_path, lines, rate=1)[0], SIGNAL.real, atol=1e-6)


def test_grouped_and_full_width_digits(tmp_path):
    lines = ["t;v", "0;1 234,5", "1;-12\u202f000,25", "２;７,５"]
    assert list(read_lines(tmp_path, lines)[0]) == [1234.5, -12000.25, 7.5]


def test_rounded_times_are_even(tmp_path):
    lines = [f"{n / 44100:.6f},{z.real}" for n, z in enumerate(SIGNAL)]
    assert read_lines(tmp_path, lines)[1].rate == pytest.approx(44100, rel=1e-4)


@pytest.mark.parametrize("form, start", [("{:.2E}", -0.015), ("{:.6g}", 12), ("{:.4f}", 0)])
def test_times_that_repeat_are_rounded(tmp_path, form, start):
    lines = [f"{form.format(start + n / 1e5)},{np.sin(n):.3f}" for n in range(2000)]
    assert read_lines(tmp_path, lines)[1].rate == pytest.approx(1e5, rel=1e-3)
    with pytest.raises(InputError, match="gap: line 1001"):
        read_lines(tmp_path, lines[:1000] + lines[1100:])


@pytest.mark.parametrize(
    "pattern",
    [
        " ({i:.6e}{q:+.6e}j)",
        " ({i:.6e}+{q:.6e}j)",
        "{i:.6f}{q:+.6f}i",
        "{t:.4f},{i:.6f}{q:+.6f}i",
        " ({t:.4e}+0.0e+00j)  ({i:.6e}{q:+.6e}j)",
    ],
)
def test_complex_numbers(tmp_path, pattern):
    lines = ["fs = 2000", *rows(pattern)]
    for form in (lines, [line.replace("+0.", " + 0.") for line in lines]):
        samples, recording = read_lines(tmp_path, form)
        assert_allclose(samples, SIGNAL, atol=1e-5)
        assert recording.rate == pytest.approx(2000)


@pytest.mark.parametrize("title, warned", [("t,Level (dBFS)", True), ("Gain: 20 dB", False)])
def test_text_under_any_name_and_a_word_on_decibels(tmp_path, title, warned):
    (tmp_path / "x.lvm").write_text("\n".join([title, *rows("{t:.4f},{i}")]))
    samples, recording = read(tmp_path / "x.lvm")
    assert len(samples) == 200 and any("dB" in note for note in recording.notes) == warned


GOOD = rows("{t:.6f},{i}")


@pytest.mark.parametrize(
    "lines, words",
    [
        (rows("{i}"), "--rate"),
        (GOOD[:70] + GOOD[71:], "gap: line 71.*--rate"),
        (GOOD[:70] + GOOD[69:], "uneven: line 71.*--rate"),
        ([f"{n + 0.7 * np.sin(n / 5):.6f},1.5" for n in range(99)], "uneven.*--rate"),
        (GOOD[:70] + ["0.025,"] + GOOD[71:], "line 71 has a gap"),
        (GOOD[:70] + ["0.025,NaN"] + GOOD[71:], "line 71 has a gap"),
        (["Time (fortnights),V", *GOOD], "unit.*--rate"),
        (["12,5", "13,25", "7,75", "1,5"], "--decimal"),
        (["t;v", "0;1,234", "1;987", "2;2,500"], "--decimal"),
        (GOOD[:70] + ["0.025,(0.5)"] + GOOD[71:], "line 71 has a gap"),
        ([f"{n},{'0.5' if n in (0, 1, 9) else '(0.5)'}" for n in range(30)], "line 3 has"),
        (["(0.5)", *rows("{i}")], "line 1 has"),
        ([f"{n},{'NaN' if n % 3 == 2 or n > 20 else 0.5}" for n in range(30)], "line 3 has"),
        (["t,v", "NaN,1.5", *GOOD], "line 2 has a gap"),
        (["t,v", *[line + " V" for line in GOOD]], "no column of plain numbers"),
        (["only", "words"], "no column of numbers"),
    ],
)
def test_what_cannot_be_read_names_its_cause(tmp_path, lines, words):
    with pytest.raises(InputError, match=words):
        read_lines(tmp_path, lines)


def test_flags_settle_what_is_ambiguous(tmp_path):
    assert list(read_lines(tmp_path, ["12,5", "13,25"], rate=1, decimal=",")[0]) == [12.5, 13.25]
    assert list(read_lines(tmp_path, ["12,5", "11,25"], rate=1, decimal=".", iq=True)[0]) == [
        12 + 5j,
        11 + 25j,
    ]
    assert len(read_lines(tmp_path, GOOD[:70] + GOOD[71:], rate=1)[0]) == 199


TIMES = {
    "spreadsheet days": lambda n: f"{45000 + 10 * n / 86400:.10f}",
    "month names": lambda n: f"03-Mar-2024 10:{n // 6:02}:{n % 6}0",
    "units": lambda n: f"{10000 * n} ms",
}


@pytest.mark.parametrize("kind", TIMES)
def test_times_as_loggers_write_them(tmp_path, kind):
    lines = [f"{TIMES[kind](n)},{z.real}" for n, z in enumerate(SIGNAL)]
    samples, recording = read_lines(tmp_path, ["Time,Level", *lines])
    assert_allclose(samples, SIGNAL.real)
    assert recording.rate == pytest.approx(0.1, rel=1e-5)


def test_a_quoted_line_break_drops_no_row(tmp_path):
    lines = rows("{t},{i},ok")
    lines[50] = lines[50].replace("ok", '"door\nopened"')
    assert_allclose(read_lines(tmp_path, ["time,level,note", *lines])[0], SIGNAL.real)


@pytest.mark.parametrize("between, mark", [(",", "."), (";", ","), ("\t", ".")])
def test_a_large_table_reads_as_a_small_one_does(tmp_path, rng, between, mark):
    values = rng.normal(size=200_000).round(6)
    lines = [f"{n / 8000:.6f}{between}{value}".replace(".", mark) for n, value in enumerate(values)]
    samples, recording = read_lines(tmp_path, [f"Time (s){between}Volts", *lines])
    assert_allclose(samples, values)
    assert recording.rate == pytest.approx(8000)
    del lines[150_000:150_100]
    with pytest.raises(InputError, match="150002"):
        read_lines(tmp_path, [f"Time (s){between}Volts", *lines])
