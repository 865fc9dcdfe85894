"""A text file's first lines."""

import csv
import re
from dataclasses import dataclass, replace

from cachesim.base.errors import CachesimError
from cachesim.trace.containers.streams import Stream
from cachesim.trace.containers.tokenizer import too_long
from cachesim.trace.options import MAX_LINE

DELIMITERS = ("\t", ";", ",", "|", " ")
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|\.\d+)([eE][-+]?\d+)?|0[xX][0-9a-fA-F]+")
_QUOTED = re.compile(r'(?:^|(?<=[\t;,| ]))"(?:[^"]|"")*+(")?')


@dataclass(frozen=True)
class Line:
    number: int
    last: int  # the number of the line that it ends on, which differs if a quoted field holds line ends
    raw: bytes
    text: str

    @property
    def is_comment(self) -> bool:
        """A spreadsheet's #N/A is none."""
        return bool(re.match(r"#(?!N/A|[A-Z/0]+[!?])|//|(?i:sep=)", self.text))

    def fields(self, delimiter: str) -> list[str]:
        """Without the empty ones at the end."""
        text = " ".join(self.text.split()) if delimiter == " " else self.text
        try:
            found = next(csv.reader([text[:100_000]], delimiter=delimiter or "\0", skipinitialspace=True))
        except csv.Error:
            found = [text]
        fields = [field.strip() for field in found]
        while fields and not fields[-1]:
            fields.pop()
        return fields


def is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field))


def lines_in(text: bytes) -> list[Line]:
    """Those that are not blank."""
    lines = []
    for number, raw in enumerate(text.removeprefix(b"\xef\xbb\xbf").splitlines(), start=1):
        try:
            decoded = raw.decode()
        except UnicodeDecodeError:
            decoded = raw.decode("cp1252", errors="replace")
        if decoded.strip(' \t,;"\x1a') or decoded.count('"') % 2:
            lines.append(Line(number, number, raw, decoded.strip(" ")))
    return lines


def first_lines(stream: Stream, place: str) -> list[Line]:
    """Up to 2,000."""
    length = 1 << 16
    while len(head := stream.peek(length)) == length and len(re.findall(rb"\S[\r\n]", head)) < 3 and length <= MAX_LINE:
        length *= 2
    raws = head.splitlines(keepends=True)
    if raws and len(raws[0]) > MAX_LINE:
        raise CachesimError(f"{place}, line 1: {too_long()}. Check its `--format`.")
    return lines_in(b"".join((raws[:-1] if len(head) == length and len(raws) > 1 else raws)[:20_000]))[:2000]


def records_in(lines: list[Line]) -> list[Line]:
    """Up to 200, each joined with the lines that an open quote runs over. One that is never closed is left alone."""
    records: list[Line] = []
    at = 0
    while at < len(lines) and len(records) < 200:
        record, end = lines[at], at + 1
        while not record.is_comment and _is_open(record.text) and end < len(lines):
            more, end = lines[end], end + 1
            record = replace(
                record, last=more.last, raw=record.raw + b"\n" + more.raw, text=f"{record.text}\n{more.text}"
            )
        if end == len(lines) and _is_open(record.text) and not record.is_comment:
            return records if len(records) > 2 else [*records, *lines[at : at + 200]]
        records.append(record)
        at = end
    return records


def _is_open(text: str) -> bool:
    return text.count('"') % 2 == 1 and any(not found[1] for found in _QUOTED.finditer(text))
