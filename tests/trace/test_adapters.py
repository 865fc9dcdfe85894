"""Each layout, on a few rows whose pages were worked out from its description."""

import re
import struct
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from cachesim.trace.layouts.adapter import built_in
from tests.helpers import numbered, page_ids

MD5 = "0123456789abcdef" * 2


def vscsi(length, command, sector, version=0x0100):
    return struct.pack("<IIIHHQQ", 7, length, 1, command, version, sector, 99)


# The file's name, whether it is told without --format, its content, and each request as "[volume:]key[/w]".
CASES = {
    "keys": ("a.trc", True, "5\n*\n05\n5\n", "5 05 5"),
    "arc": ("a.lis", True, "10 3 0 0\n11 1 0 1\n", "10 11 12 11"),
    "cloudphysics": ("a", True, "version,time,op,size,lbn\n1,5,28,1024,7\n1,6,35,0,0\n1,7,2A,512,8\n", "0 1 1/w"),
    "vscsi": ("a.vscsi", True, vscsi(1024, 0x88, 7) + vscsi(0, 0x35, 0) + vscsi(512, 0x0A, 8), "0 1 1/w"),
    "oracle-general": ("a.oracleGeneral", True, struct.pack("<IQIq", 1, 2**64 - 1, 9, 0) * 2, f"{2**64 - 1} " * 2),
    "cache2k": ("a", False, b"\xff\xff\xff\xff\0\0\1\0", "-1 256"),
    "address": ("a", True, "l 0xfff 1\ns 0xFFFFFFFFFFFFF001 2\n", f"0 {2**52 - 1}/w"),
    "lrb": ("a", False, "1 7 100 3 4\n2 8 50\n", "7 8"),
    "mooncake": ("a", True, '{"timestamp": 0, "hash_ids": [4, 5]}\n{"hash_ids": []}\n{"hash_ids": [4]}', "4 5 4"),
    "lackey": (
        "a",
        True,
        "==1== Lackey, a tool\nI  00001ffe,3\n S 00002000,8\n M 00010000,4\n==1== \n",
        "1 2 2/w 16/w",
    ),
    "msr": (
        "a",
        True,
        "1,web,0,Read,4095,2,9\n2,web,1,Write,0,512,9\n3,db,0,Read,0,0,9\n",
        "web:0:0 web:0:1 web:1:0/w",
    ),
    "alibaba": ("a", False, "1,R,4000,200,5\n2,W,4096,4096,6\n", "1:0 1:1 2:1/w"),
    "tencent": ("a", False, "5,7,2,0,31\n6,8,8,1,32\n", "31:0 31:1 32:1/w"),
    "spc": ("a.spc", True, "0,7,1024,r,0.1\n1,8,512,W,0.2,extra\n", "0:0 0:1 1:1/w"),
    "systor": (
        "a",
        True,
        "Timestamp,Response,IOType,LUN,Offset,Size\n1.5,,,2,4095,2\n1.6,0.1,W,3,0,9\n",
        "2:0 2:1 3:0/w",
    ),
    "fiu": ("a", True, f"5 1 gzip 7 2 R 6 0 {MD5}\n6 1 nfsd 8 8 W 6 1 {MD5}\n", "6:0:0 6:0:1 6:1:1/w"),
    "blkparse": (
        "a",
        True,
        "  8,0  1  1  0.000000001  9  Q  RA 7 + 2 [a b]\n  8,0  1  2  0.000000002  9  C  RA 7 + 2 [0]\n"
        "  8,16 0  3  0.000000003  9  Q FWFS 8 + 8 [c]\n  8,0  0  4  0.000000004  9  Q   D 0 + 64 [trim]\n"
        "  8,0  0  5  0.000000005  9  Q FWS [c]\n  8,0  0  0  0.000000006  0  m   N cfq9 insert\n"
        "  8,0  0  6  0.000000007  9 UT   N [c] 1\nCPU0 (8,0):\n Reads Queued:  1,  1KiB\t Writes Queued:  1,  4KiB\n"
        " Read depth:  1\n IO unplugs:  0\n\nThroughput (R/W): 0KiB/s / 0KiB/s\nEvents (8,0): 7 entries\n"
        "Skips: 0 forward (0 -   0.0%)\nInput file sda.blktrace.0 added\n",
        "8,0:0 8,0:1 8,16:1/w",
    ),
    "fio": (
        "a",
        True,
        "fio version 2 iolog\nx add\nx read 4095 2\nx trim 0 9\n7 write 0 1\nx close\n",
        "x:0 x:1 7:0/w",
    ),
    "twitter": ("a", True, "0,u:1,3,10,5,get,0\n1,u:1,3,0,5,delete,0\n2,u:2,3,9,5,cas,60\n", "u:1 u:2/w"),
    "meta-kv": ("a", True, "op_time,key,key_size,op,op_count,size\n1,a,4,GET_LEASE,2,0\n2,b,4,SET,1,9\n", "a a b/w"),
    "wikipedia": (
        "a",
        True,
        "relative_unix\thashed_host_path_query\tresponse_size\tx\n0\t-5\t9\t.1\n1\t5\t9\t.2\n",
        "-5 5",
    ),
}


def write(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def test_every_adapter_has_a_case(cli):
    assert CASES.keys() == built_in().keys() < {entry["name"] for entry in cli.json("formats")}
    assert max(map(len, cli("formats").out.splitlines())) <= 80


@pytest.mark.parametrize("format", CASES)
def test_the_layout(cli, format):
    name, is_told, content, expected = CASES[format]
    options = [] if is_told else ["--format", format]
    facts = cli.json("info", write(name, content), *options)
    assert facts["format"] == format
    assert cli("convert", name, "-o", "out.parquet", *options).status == 0
    found = [
        ":".join(str(row[column]) for column in ("volume", "volume_2", "key") if column in row)
        + ("/w" if row.get("operation") == "write" else "")
        for row in pq.read_table("out.parquet").to_pylist()
    ]
    assert found == expected.split()
    assert page_ids(name, format=format) == page_ids("out.parquet") == numbered(expected.replace("/w", "").split())
    again = cli.json("info", "out.parquet")
    assert all(again[fact] == facts[fact] for fact in ("page_size", "reads", "writes", "volumes", "bytes"))
    if not is_told:
        assert "--format" in cli.error("info", name)


@pytest.mark.parametrize("format", ["arc", "msr", "alibaba", "tencent", "spc", "twitter", "lrb", "fiu"])
def test_a_header_is_accepted_too(format):
    adapter, content = built_in()[format], CASES[format][2]
    for names in (adapter.columns, [f"column_{letter}" for letter in "abcdefghi"[: len(adapter.columns)]]):
        with_header = write("b", adapter.delimiter.join(names).upper() + "\n" + content)
        assert page_ids(with_header, format=format) == page_ids(write("a", content), format=format)


def test_what_was_read(cli):
    facts = cli.json("info", write("a", CASES["msr"][2]), "--ops", "read")
    assert cli.err == "a: msr, pages of 4 KiB, 3 rows read, 2 requests, rows skipped: 1 not a read; 1 empty\n"
    assert [facts[fact] for fact in ("reads", "writes", "volumes", "bytes")] == [2, 0, 1, 2]
    assert cli.json("info", write("a", CASES["twitter"][2]))["bytes"] == 25
    assert cli.json("info", write("a", CASES["mooncake"][2]))["rows"] == 3


def test_another_vscsi_version_is_refused(cli):
    assert "version 2" in cli.error("info", write("a.vscsi", vscsi(512, 0x28, 0, version=0x0200)))


EXAMPLE = re.search(r"```toml\n(.*?)```", (Path(__file__).parents[2] / "docs/formats.md").read_text(), re.DOTALL)[1]


def test_a_user_s_adapter_and_an_edit_to_it():
    write("log", "1|lun0|RD|7|2\n2|lun0|UNMAP|0|9\n3|lun0|WR|8|1\n")
    assert page_ids("log", format=write("my.toml", EXAMPLE)) == [0, 1, 1]
    assert page_ids("log", format=write("my.toml", EXAMPLE.replace("512", "4096"))) == [0, 1, 1]
    assert page_ids("log", format=write("my.toml", EXAMPLE.replace("512", "1"))) == [0, 0]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version = 1", "", "no version"),
        ("version = 1", "version = 2", "version '2'"),
        ("offset_unit", "ofset_unit", "Did you mean 'offset_unit'"),
        ("offset_unit = 512", 'offset_unit = "512"', "request.offset_unit must be a whole number"),
        ("offset_unit = 512", "offset_unit = 0", "from 1"),
        ('offset = "sector"', 'offset = "sectr"', "Did you mean 'sector'"),
        ('offset = "sector"', "", "either key or offset"),
        ('"RD"', '"RD("', "unterminated"),
        ("[request]", "[request", "line"),
    ],
)
def test_a_wrong_adapter(cli, old, new, words):
    message = cli.error("info", write("log", "x"), "--format", write("my.toml", EXAMPLE.replace(old, new)))
    assert "my.toml" in message
    assert words in message
