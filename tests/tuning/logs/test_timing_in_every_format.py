"""No reader may move a sample in time. One trend, with holes and offsets, is written in each format."""

import io
import json
import struct
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

import tuning
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log

START = datetime(2026, 3, 2, 8, tzinfo=UTC)
EPOCH = START.timestamp()


class Drawn:
    """OP every second from 0. PV every `spacing` from `offset`, with holes."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.spacing, self.offset = int(rng.choice([1, 2])), int(rng.choice([0, 3, 10]))
        self.op = pd.Series(np.repeat(rng.integers(20, 80, 6), 10).astype(float))
        times = np.arange(self.offset, 60, self.spacing)
        self.pv = pd.Series(rng.normal(50, 5, len(times)).round(3), times)
        self.pv.iloc[rng.choice(np.arange(1, len(times) - 1), 5, replace=False)] = np.nan
        self.wide = pd.DataFrame({"pv": self.pv, "op": self.op}).rename_axis("time_s").reset_index()
        self.series = {"pv": self.pv.dropna(), "op": self.op}


def iso(seconds):
    return (START + timedelta(seconds=int(seconds))).isoformat().replace("+00:00", "Z")


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def lvm(drawn, x_columns):
    """PV's holes are in the first channel."""
    head = f"LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\t{x_columns}\n***End_of_Header***\t\n\t\n"
    between = "\t\t" if x_columns == "Multi" else "\t"
    head += f"Channels\t2\t\nX0\t{drawn.offset}{between}0\t\n"
    head += f"Delta_X\t{drawn.spacing}{between}1\t\n***End_of_Header***\n"
    rows = [["X_Value", "pv", "X_Value", "op"]]
    for k, op in enumerate(drawn.op):
        time, pv = (
            (drawn.pv.index[k], f"{drawn.pv.iloc[k]:f}".replace("nan", "NaN"))
            if k < len(drawn.pv)
            else ("", "")
        )
        rows.append(["" if x_columns == "No" else time, pv, k, op])
    kept = [0, 1, 2, 3] if x_columns == "Multi" else [0, 1, 3]
    return head + "".join("\t".join(str(row[k]) for k in kept) + "\n" for row in rows)


def tdms(drawn, by_start_time):
    start = np.datetime64(START.replace(tzinfo=None), "us")
    late = (
        {"wf_start_time": start + np.timedelta64(drawn.offset, "s")}
        if by_start_time
        else {"wf_start_offset": float(drawn.offset)}
    )
    channels = [
        ChannelObject("test", "pv", drawn.pv.to_numpy(), {"wf_increment": float(drawn.spacing), **late}),
        ChannelObject("test", "op", drawn.op.to_numpy(), {"wf_increment": 1.0, "wf_start_time": start}),
    ]
    return tdms_of(channels)


def tdms_of(channels):
    with TdmsWriter(file := io.BytesIO()) as writer:
        writer.write_segment(channels)
    return file.getvalue()


def annotated(drawn):
    head = "#group,false,false,false,false,true,true\n"
    head += "#datatype,string,long,dateTime:RFC3339,double,string,string\n"
    tables = (
        f"{head},result,table,_time,_value,_field,_measurement\n"
        + "".join(f",,{k},{iso(t)},{x},{name},tank\n" for t, x in one.items())
        for k, (name, one) in enumerate(drawn.series.items())
    )
    return "\n".join(tables)


def prometheus(drawn):
    result = [
        {
            "metric": {"__name__": name, "job": "plant"},
            "values": [[EPOCH + t, str(x)] for t, x in one.items()],
        }
        for name, one in drawn.series.items()
    ]
    return json.dumps({"status": "success", "data": {"resultType": "matrix", "result": result}})


def influxdb(drawn):
    rows = [[iso(t), None if np.isnan(pv) else pv, op] for t, pv, op in drawn.wide.to_numpy().tolist()]
    return json.dumps(
        {"results": [{"series": [{"name": "tank", "columns": ["time", "pv", "op"], "values": rows}]}]}
    )


def home_assistant(drawn):
    return json.dumps(
        [
            [{"entity_id": f"sensor.{name}", "state": str(x), "last_changed": iso(t)} for t, x in one.items()]
            for name, one in drawn.series.items()
        ]
    )


def dated(drawn):
    return drawn.wide.set_index(START.replace(tzinfo=None) + pd.to_timedelta(drawn.wide["time_s"], "s"))[
        ["pv", "op"]
    ]


def with_own_times(drawn):
    """As Simulink's structure with time has them, and with the time last."""
    return {
        name: {"values": one.to_numpy(), "time": one.index.to_numpy(float)}
        for name, one in drawn.series.items()
    }


def times_named_after_signals(drawn):
    values = {name: one.reset_index(drop=True) for name, one in drawn.series.items()}
    times = {f"time_{name}": pd.Series(one.index) for name, one in drawn.series.items()}
    return pd.DataFrame(values | times).to_csv(index=False)


def scope_in_filetime(drawn):
    ticks = (int(EPOCH) + 11_644_473_600 + drawn.wide["time_s"]) * 10**7
    rows = pd.concat([ticks, drawn.wide["pv"], ticks, drawn.wide["op"]], axis=1)
    return "Name\tpv\tName\top\n" + rows.to_csv(sep="\t", header=False, index=False)


def with_clock(drawn, clock):
    return drawn.wide[["pv", "op"]].assign(time=clock(drawn.wide["time_s"]))


def clock_time_past_24_hours(file, drawn):
    with xlsxwriter.Workbook(file) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": "h:mm:ss"})
        sheet.write_row(0, 0, ["time", "pv", "op"])
        for row, (time, pv, op) in enumerate(drawn.wide.to_numpy().tolist(), 1):
            sheet.write(row, 0, (86_370 + time) / 86_400, style)
            sheet.write_row(row, 1, [None if np.isnan(pv) else pv, op])


def influxdb_in_chunks(drawn):
    answer = json.loads(influxdb(drawn))
    (series,) = answer["results"][0]["series"]
    parts = (series | {"values": series["values"][first : first + 25]} for first in (0, 25, 50))
    return "\n".join(json.dumps({"results": [{"series": [part]}]}) for part in parts)


WRITERS = {
    "csv": lambda drawn: drawn.wide.to_csv(index=False),
    "xlsx": lambda drawn: saved(lambda file: drawn.wide.to_excel(file, index=False)),
    "parquet": lambda drawn: saved(drawn.wide.to_parquet),
    "mat": lambda drawn: saved(lambda file: savemat(file, {k: v.to_numpy() for k, v in drawn.wide.items()})),
    "mat structs": lambda drawn: saved(lambda file: savemat(file, with_own_times(drawn))),
    "datenum": lambda drawn: with_clock(drawn, lambda t: 740_043.25 + t / 86_400),
    ".NET ticks": lambda drawn: with_clock(drawn, lambda t: 639_080_352_000_000_000 + t * 10**7),
    "scope in filetime": scope_in_filetime,
    "times named after signals": times_named_after_signals,
    "xlsx past 24 hours": lambda drawn: saved(lambda file: clock_time_past_24_hours(file, drawn)),
    "json with own times": lambda drawn: json.dumps(with_own_times(drawn), default=list),
    "json after a comment": lambda drawn: "# Simulated\n" + drawn.wide.to_json(orient="records"),
    "pandas json split": lambda drawn: dated(drawn).to_json(orient="split", date_format="iso"),
    "pandas json table": lambda drawn: dated(drawn).to_json(orient="table"),
    "influxdb in chunks": influxdb_in_chunks,
    "json records": lambda drawn: drawn.wide.to_json(orient="records"),
    "pandas json": lambda drawn: drawn.wide.to_json(),
    "pandas json by row": lambda drawn: drawn.wide.to_json(orient="index"),
    "pandas json with dates": lambda drawn: dated(drawn).to_json(date_format="iso"),
    "plotter": lambda drawn: "".join(f"time_s:{t},pv:{pv},op:{op}\n" for t, pv, op in drawn.wide.to_numpy()),
    **{f"lvm {kind}": lambda drawn, kind=kind: lvm(drawn, kind) for kind in ("No", "One", "Multi")},
    "tdms offset": lambda drawn: tdms(drawn, by_start_time=False),
    "tdms start time": lambda drawn: tdms(drawn, by_start_time=True),
    "prometheus": prometheus,
    "influxdb json": influxdb,
    "annotated csv": annotated,
    "annotated csv, saved again": lambda drawn: "Export\n\n" + annotated(drawn).replace(",", ";"),
    "line protocol": lambda drawn: "".join(
        f"tank,site=a {name}={x} {int(EPOCH + t)}000000000\n"
        for name, one in drawn.series.items()
        for t, x in one.items()
    ),
    "home assistant": home_assistant,
}


def read(content, **options):
    return read_log(content.encode() if isinstance(content, str) else content, ReadOptions(**options))


@pytest.mark.parametrize("name", WRITERS)
def test_it_reads_back_the_same(name):
    for seed in range(5):
        drawn = Drawn(seed)
        trend = read(WRITERS[name](drawn))
        is_read = np.isfinite(trend.pv)
        assert trend.time[is_read] == pytest.approx(drawn.series["pv"].index.to_numpy())
        assert trend.pv[is_read] == pytest.approx(drawn.series["pv"].to_numpy())
        assert trend.op == pytest.approx(drawn.op[trend.time.round()].to_numpy())


KEPT = np.r_[0:20, 25:60]
FULL = pd.DataFrame({"pv": 20 + np.sqrt(np.arange(60)), "op": 5.0 * (np.arange(60) > 22)})
WITH_ROWS_MISSING = {
    "counter": lambda rows: rows.rename_axis("sample").to_csv(),
    "clock": lambda rows: rows.assign(time_s=2 * rows.index).to_csv(index=False),
    "dataframe": lambda rows: rows,
    "parquet": lambda rows: saved(rows.to_parquet),
    **{
        form: lambda rows, form=form: rows.to_json(orient=form)
        for form in ("columns", "index", "split", "table")
    },
}


@pytest.mark.parametrize("name", WITH_ROWS_MISSING)
def test_a_sample_time_leaves_the_gaps_that_the_log_shows(name):
    trend = read(WITH_ROWS_MISSING[name](FULL.iloc[KEPT]), sample_time=2)
    assert trend.time == pytest.approx(2 * KEPT)
    assert [note["code"] for note in trend.reading["notes"]] == ["samples_missing"]


@pytest.mark.parametrize("stamps", [np.floor(1.1 * np.arange(60)), 1.1 * np.r_[0:20, 22:23:0.34, 23:60]])
def test_stamps_that_are_rounded_or_bunched_show_no_gaps(stamps):
    assert read(FULL.assign(time_s=stamps), sample_time=1.1).time == pytest.approx(1.1 * np.arange(60))


@pytest.mark.parametrize("form", ["pv:{pv},sp:30\nop:{op},fan:1\n", "pv:{pv},op:{op}\n"])
def test_a_plotter_sample_counts_once_even_if_it_takes_two_lines_or_overflows(form):
    lines = [form.format(pv=pv, op=op) for pv, op in FULL.to_numpy()]
    lines[20:25] = [form.format(pv="ovf", op="nan")] * 5
    trend = read("".join(lines), sample_time=2)
    assert trend.time[np.isfinite(trend.pv)] == pytest.approx(2 * KEPT)


def test_a_tdms_file_keeps_its_date_and_prefers_a_channel_of_times():
    assert read(tdms(Drawn(0), by_start_time=True)).start == START
    columns = {"Time": np.arange(20) / 4, "pv": np.arange(20.0) ** 0.5, "op": np.repeat([1.0, 2.0], 10)}
    trend = read(tdms_of([ChannelObject("g", name, x, {"wf_increment": 1.0}) for name, x in columns.items()]))
    assert trend.time == pytest.approx(columns["Time"])


@pytest.mark.parametrize(
    ("x0", "clock", "expected"), [(0, "00:00", 3), (10, "00:10", 10), (0, "00:20,5", 20.5)]
)
def test_a_later_lvm_segment_goes_on_by_its_x0_or_its_clock(x0, clock, expected):
    def segment(x0, clock):
        head = f"Date\t2026/03/02\nTime\t08:{clock}\nX0\t{x0}\nDelta_X\t1,0\n"
        head += "***End_of_Header***\nX_Value\tpv\top\n"
        return head + "\t1,5\t2\n" * 3

    trend = read("LabVIEW Measurement\t\n" + segment(0, "00:00") + "\t\n" + segment(x0, clock))
    assert (trend.time[3], trend.pv[3]) == (expected, 1.5)


def test_plotter_labels_may_hold_spaces_and_digits():
    lines = "".join(
        f"12:00:{k:02}.000 -> Temp 1:{20 + k},Set Point:30,Output:{5 * (k > 3)}\n" for k in range(9)
    )
    columns = read(lines).reading["columns"]
    assert (columns["pv"], columns["sp"], columns["op"]) == ("Temp 1", "Set Point", "Output")


@pytest.mark.parametrize(
    "header", ["time, setpoint,\ntemperature, output", "time;setpoint;temperature\noutput"]
)
def test_a_header_over_two_lines_may_have_another_separator(header):
    trend = read(header + "\n" + "".join(f"{k}\t30\t{20 + k}\t{5 * (k > 3)}\n" for k in range(9)))
    assert (trend.pv[1], trend.sp[1], trend.op[8]) == (21, 30, 5)


@pytest.mark.parametrize(
    "row", ["{t},{pv},{op}", "millis:{t},pv:{pv},op:{op}", '{{"millis": {t}, "pv": {pv}, "op": {op}}}']
)
@pytest.mark.parametrize("lengths", [(40, 25), (8, 60, 30), (30, 4, 4, 4, 30)])
def test_the_runs_of_a_clock_that_restarts_are_listed(row, lengths):
    rng = np.random.default_rng(0)
    lines = [
        row.format(t=500 * k + 37, pv=rng.normal(20), op=int(k > 2))
        for count in lengths
        for k in range(count)
    ]
    with pytest.raises(
        tuning.LoopwrightError, match=f"{len(lengths)} runs. Choose one: --rows 1-{lengths[0]},"
    ):
        read("\n".join(["millis,pv,op"] * (":" not in row) + lines) + "\n")


def test_matlab_objects_are_named_and_plain_arrays_beside_them_are_read():
    flags = struct.pack("<IIII", 6, 8, 17, 0)
    timeseries = struct.pack("<II", 14, len(flags)) + flags
    with pytest.raises(tuning.LoopwrightError, match="timeseries"):
        read(saved(lambda file: savemat(file, {"tout": np.arange(9.0)})) + timeseries)
    assert len(read(WRITERS["mat"](Drawn(0)) + timeseries).time) == 60


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({"k" * 10**6: {f"a{k}": [1, 2] for k in range(4000)}}),
        json.dumps([{"k" * 10**6: {f"a{k}": 1 for k in range(4000)}}]),
        json.dumps({f"c{k}": {str(20 * k + row): 1 for row in range(20)} for k in range(1900)}),
        ("pv," + "1," * 100_000 + "\n") * 2 + "x\n" * 5000,
    ],
    ids=["long key", "long key in a record", "sparse columns", "ragged rows"],
)
def test_a_small_file_that_would_multiply_is_refused(content):
    with pytest.raises(tuning.LoopwrightError) as caught:
        read(content)
    assert caught.value.code == "too_large"
