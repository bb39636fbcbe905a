from fractions import Fraction

import pytest

import certify
from certify.tabular.trace import read_trace


def read(tmp_path, content, sample_time=None):
    path = tmp_path / "trace.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_trace(path, sample_time).tolist()


@pytest.mark.parametrize(
    "content",
    [
        "3\n0\n5\n",
        "\ufeffdelay\r\n3\r\n\r\n0\r\n 5 ",
        "delay\r3\r0\r5\r",
        "delay\n3\n0\n5\n".encode("utf-16"),
        "delay\n3\n0\n5\n".encode("utf-16-be"),
        "Verzögerung\n3\n0\n5\n".encode("cp1252"),
        'Link test, 2024-05-01\n\nDelay (steps)\n"3"\n0.0\n# a gap\n+5\n',
        "2024-05-01 10:00 link test\n3\n0\n5\n",
        "Bench 3; 100 Hz\nstep;delay\n0;3\n1;0\n2;5\n",
        "step,delay\n#REF!,3\n1,0\n2,5\n",
        "sep=;\nStep;Delay;Note\n0;3,0;a, b\n;;\n1;0,0;\n2;5,0;c\n",
        "time_s,delay_steps\n0.1,3\n0.2,0\n0.3,5\n",
        "when,delay\n2024-05-01 10:00,3\n2024-05-01 10:01,0\n2024-05-01 10:02,5\n",
        "time,delay\n59:58,3\n59:59,0\n60:00,5\n",
        "# step delay\n7 3\n8 0\n9 5\n",
        "1\t3\n2\t0\n3\t5\n",
        "3;\n0;\n5;\n",
        "step,delay,note\n0,3,ok; retried\n1,0,ok\n2,5,delay rose\n",
        'step,delay,note\n0,3,"ok\nretried"\n1,0,"a ""b"", c"\n2,5,\n',
        "Delay log of the bus\n# it's a 5\" cable\nstep,delay\n-,steps\n0,3\n1,0\n2,5\n",
        "# sampled at 2 ms\ndelay\n3\n0\n5\n",
        "3, 0, 5\n",
        "3.000000000000000000e+00\n0.000000000000000000e+00\n5.000000000000000000e+00\n",
    ],
)
def test_traces_as_people_save_them(tmp_path, content):
    assert read(tmp_path, content) == [3, 0, 5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no delays"),
        ("delay\n", "no delays"),
        ("3\n2.5\n", "line 2.*whole number"),
        ("3\n\u22121\n", "line 2.*from 0"),
        ("NaN\n3\n", "line 1.*NaN"),
        ("3x\n3\n", "line 1.*must be a number"),
        ("3\ndelay\n4\n", "line 2.*must be a number"),
        ("3\n#DIV/0!\n4\n", "line 2.*must be a number"),
        ("Step\n0\n1\n", "only column is 'Step'"),
        ("3\nlost\n", "line 2.*must be a number"),
        ("3\n1e999999999\n", "past the limits"),
        ("3\n2,5\n", "line 2.*whole number"),
        ("1,5\n0,5\n2,5\n", "ambiguous"),
        ("delay\n1,5\n2,5\n3,5\n", "line 2.*whole number"),
        ("step;delay\n0;1.000\n", "ambiguous"),
        ("step,delay\n0,3\n1,\n", "line 3.*missing"),
        ("step,delay\n0,\n1,3\n", "line 2.*missing"),
        ("step,delay_ms\n0,3\n", "units of time"),
        ("delay (s)\n3\n", "units of time"),
        ("delay_up,delay_down\n1,2\n", "2 columns"),
        ("seq,latency_ms\n1,2\n2,4\n", "line 2.*give sample_time"),
        ('delay\n2.0\n""\n3.0\n', "line 3.*missing"),
        ('""\n3\n', "line 1.*missing"),
        ("step,delay\n0,2\n1,4\n7,3\n", "line 4.*some are missing"),
        ("seq,delay\n0,2\n1,4\n1,3\n", "line 4.*out of order"),
        (",delay\n0,2\n2,4\n", "line 3.*some are missing"),
        ("0 2\n1 4\n2 3\n4 1\n", "line 4.*some are missing"),
        ("time,delay\n0.1,2\n0.2,4\n0.7,3\n", "line 4.*evenly"),
        ("when,delay\n2024-05-01 10:01,3\n2024-05-01 10:00,0\n", "line 3.*evenly"),
        ("step,delay\n0,2\n1,4\nTotal,6\n", "line 4.*totals"),
        ("step,delay\n0,2\n1,4\n,6\n", "line 4.*step"),
        ("lost\n3\n4\n", "line 1.*must be a number"),
        ("delay\ntimeout\n4\n", "line 2.*must be a number"),
        ("delay\nverloren\n4\n", "'verloren', must be a number"),
        ("step,delay\n0,lost\n1,4\n", "line 2.*must be a number"),
        ("delay [furlongs]\n3\n", "unit 'furlongs' is not known"),
        ("delay_ms\ns\n3\n", "different units"),
        ('step,delay,note\n0,2,"open\n1,0,ok\n', "line 2.*quote"),
        pytest.param("1 " * 2**20, "past the limits", id="one endless line"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, content, message):
    with pytest.raises(certify.InputError, match=f"trace.csv: .*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    "content",
    [
        *(
            f"seq,{name}\n1,2\n2,4\n3,3\n"
            for name in (
                "latency_ms",
                "delayMs",
                "RTT [ms]",
                "delayms",
                "Delay/msec",
                "delay in milliseconds",
            )
        ),
        "step,delay\n-,ms\n1,2\n2,4\n3,3\n",
        "delay\n[ms]\n2\n4\n3\n",
        "ms\n2\n4\n3\n",
        "Delay, ms\n2\n4\n3\n",
        "Verzögerung (ms)\n2\n4\n3\n",
        "# all times in ms\ndelay\n2\n4\n3\n",
        "Delays of the bus, in milliseconds\n2\n4\n3\n",
        "2 ms\n4 ms\n3 ms\n",
        "delay\n2ms\n0.004 s\n3000µs\n",
        "delay,unit\n2,ms\n4000,us\n3,ms\n",
        "Nr;Latenz [s]\n1;0,002\n2;0,004\n3;0,0021\n",
    ],
)
def test_a_time_is_converted_by_the_sample_time_and_rounded_up(tmp_path, content):
    assert read(tmp_path, content, Fraction("0.002")) == [1, 2, 2]
    with pytest.raises(certify.InputError, match="give sample_time"):
        read(tmp_path, content)
