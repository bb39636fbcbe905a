"""Logs, as plant historians and spreadsheets save them."""

import pytest

import certify
from certify.tabular.log import read_log

VALUES = [[31.5, 1290.25], [32, 1300], [32.125, 999.5]]


def read(tmp_path, content, names=("V", "P"), time=None, decimal=None):
    path = tmp_path / "log.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_log(path, names, time, decimal)


@pytest.mark.parametrize(
    "content",
    [
        "V,P\n31.5,1290.25\n32,1300\n32.125,999.5",
        "\ufeffp ; note ; v\r\n1290,25;a, b;31,5\r\n\r\n1300;;32\r\n;;\r\n999,5;ok;32,125\r\n",
        "V\tP\n31.5\t1290.25\n32\t1300\n32.125\t999.5\n".encode("utf-16"),
        'sep=,\nBench 3, 2024-05-01\nRows,3\nV,P\n31.5,"1,290.25"\n32,"1,300"\n32.125,999.5\n',
        'V,P\n"31,5","1.290,25"\n"32","1.300"\n"32,125","999,5"\n',
        "V;P\n31,5;1\u00a0290,25\n32;1 300\n32,125;999,5\n",
        "# V  P\n 31.5   1290.25\n32 1.3e3\n# a pause\n32.125 999.5\n",
        "V|P\n31.5|1290.25\nV|P\n32|1300\n32.125|999.5\n",
    ],
)
def test_the_same_numbers_however_they_are_saved(tmp_path, content):
    assert read(tmp_path, content).values.tolist() == VALUES


@pytest.mark.parametrize(("name", "page"), [("Wärme", "cp1252"), ("Мощность", "cp1251"), ("電力", "cp932")])
def test_a_name_in_a_legacy_code_page_is_found(tmp_path, name, page):
    assert read(tmp_path, f"V,{name}\n1,2\n".encode(page), ("V", name)).labels == ("V", name)


@pytest.mark.parametrize("header", ["V [V],P (kW)", "V,P\n[V],kW"])
def test_units_are_kept(tmp_path, header):
    assert read(tmp_path, f"{header}\n1,2\n").labels == ("V [V]", "P [kW]")


def test_gaps_are_left_out_and_listed(tmp_path):
    log = read(tmp_path, "V,P\n1,Bad Input\n1,2\n2,\nNaN,3\n3,#DIV/0!\n4,5\n6\n7,[-11059] No Good Data\n")
    assert (log.lines.tolist(), log.gaps.tolist()) == ([3, 7], [2, 4, 5, 6, 8, 9])


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("t", ["2024-05-01T10:00:00Z", "2024-05-01T12:00:01.5+02:00"]),
        ("t", ["01.05.2024 10:00:00,0", "01.05.2024 10:00:01,5"]),
        ("t", ["5/1/2024 10:00:00.0", "5/1/2024 10:00:01.5"]),
        ("t", ["10:00:00", "10:00:01.5"]),
        ("t", ["03/14/2026 11:59:59.0 PM", "03/15/2026 12:00:00.5 AM"]),
        ("t", ["2026-03-14 12:59:59.0 pm", "2026-03-14 01:00:00.5 pm"]),
        ("t", ["14-Mar-26 23:59:59.0", "15-Mar-26 00:00:00.5"]),
        ("t", ["14.03.26 23:59:59,0", "15.03.26 00:00:00,5"]),
        ("t", ["24.05.20 23:59:59.0", "24.05.21 00:00:00.5"]),
        ("t", ["24-May-20 23:59:59.0", "24-May-21 00:00:00.5"]),
        ("t", ["23:59:59", "00:00:00.5"]),
        ("t", ["11:59:59.0 PM", "12:00:00.5 AM"]),
        ("t", ["47:59:59", "48:00:00.5"]),
        ("t [ms]", ["100", "1600"]),
    ],
)
def test_times_come_in_seconds(tmp_path, name, times):
    log = read(tmp_path, f"{name};V;P\n" + "".join(f"{time};1;2\n" for time in times), time="t")
    assert (log.times[1] - log.times[0], log.timed) == (1.5, True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("V;P\n1;1,234\n2;2,345\n", "line 2: the comma in '1,234' is ambiguous"),
        ("V;P\n1,5;2\n2.5;3\n", "line 3 has a decimal point, and line 2 a decimal comma"),
        ("V,P\n1,5,2,5\n", "line 2.*4 values, not 2"),
        ("V,P\n1,2\n2,3x\n", "line 3: P is '3x'"),
        ("row,V,P\n1,1,2\nTotal,1,2\n", "line 3.*totals"),
        ("V,P,P\n1,2,3\n", "2 columns could be 'P'"),
        ("volts,P\n1,2\n", "no header has a column 'V'. .*volts,P"),
        (b"PK\x03\x04", "save it as CSV"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_line(tmp_path, content, message):
    with pytest.raises(certify.InputError, match=message):
        read(tmp_path, content)


def test_an_ambiguous_date_is_refused_and_an_ambiguous_mark_can_be_named(tmp_path):
    with pytest.raises(certify.InputError, match=r"line 3: the date .* is ambiguous"):
        read(tmp_path, "t,V,P\n01/05/2024 23:59,1,2\n02/05/2024 00:01,1,2\n", time="t")
    assert read(tmp_path, "V;P\n1;1,234\n", decimal=",").values.tolist() == [[1, 1.234]]


def test_a_date_and_a_time_of_day_may_stand_in_two_columns(tmp_path):
    log = read(tmp_path, "Date,Time,V,P\n2026-03-14,22:00,1,2\n2026-03-16,10:00,1,2\n", time="Date,Time")
    assert log.times.tolist() == [0, 36 * 3600]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["8:00:00", "9:00:00", "8:30:00", "11:00:00"], "line 4: the time of day '8:30:00' is out of order"),
        (["00:59", "01:00"], "line 2: .* may be hours or minutes"),
        (["00:00.0", "00:00.5"], "line 2: .* not a time that is known"),
        (["03/04/05 10:00", "03/05/05 10:00"], "line 3: the date .* is ambiguous"),
    ],
)
def test_a_time_that_could_be_misplaced_is_refused(tmp_path, times, message):
    with pytest.raises(certify.InputError, match=message):
        read(tmp_path, "t,V,P\n" + "".join(f"{time},1,2\n" for time in times), time="t")


def test_a_long_pause_within_a_day_is_no_midnight(tmp_path):
    assert read(tmp_path, "t,V,P\n06:00:00,1,2\n19:00:00,1,2\n", time="t").times.tolist() == [0, 13 * 3600]


def test_names_may_hold_commas_and_brackets(tmp_path):
    names = ("T (in)", "T (out)", "Pressure")
    log = read(tmp_path, "Time, ms;T (in);T (out);Pressure, bar\n500;1;2;3\n", names, time="Time, ms")
    assert (log.labels, log.values.tolist(), log.times.tolist()) == (names, [[1, 2, 3]], [0.5])
