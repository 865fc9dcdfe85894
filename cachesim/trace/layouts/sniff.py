"""Finds a text table's delimiter, header and titles in its first lines. Two possible readings are an error."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace

from cachesim.base.errors import CachesimError, quoted
from cachesim.trace.containers.streams import Stream
from cachesim.trace.containers.tokenizer import Dialect, too_long
from cachesim.trace.layouts import columns
from cachesim.trace.layouts.adapter import Adapter, built_in
from cachesim.trace.options import MAX_LINE, TraceOptions

DELIMITERS = ("\t", ";", ",", "|", " ")
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|\.\d+)([eE][-+]?\d+)?|0[xX][0-9a-fA-F]+")


@dataclass(frozen=True)
class Line:
    number: int
    raw: bytes
    text: str

    @property
    def is_comment(self) -> bool:
        return self.text.startswith(("#", "//")) or self.text.lower().startswith("sep=")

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


def first_lines(stream: Stream, place: str) -> list[Line]:
    """Up to 200 that are not blank."""
    length = 1 << 16
    while len(head := stream.peek(length)) == length and len(re.findall(rb"\S[\r\n]", head)) < 3 and length <= MAX_LINE:
        length *= 2
    raws = head.removeprefix(b"\xef\xbb\xbf").splitlines()
    if raws and len(raws[0]) > MAX_LINE:
        raise CachesimError(f"{place}, line 1: {too_long()}. Check its `--format`.")
    lines = []
    for number, raw in enumerate(raws[:-1] if len(head) == length and len(raws) > 1 else raws, start=1):
        try:
            text = raw.decode()
        except UnicodeDecodeError:
            text = raw.decode("cp1252", errors="replace")
        if text.strip(' \t,;"\x1a'):
            lines.append(Line(number, raw, text.strip(" ")))
            if len(lines) == 200:
                break
    return lines


def is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field))


def _common_width(lines: list[Line], delimiter: str) -> tuple[int, float]:
    """The most common number of fields, and the share of the lines that have it."""
    widths = Counter(len(line.fields(delimiter)) for line in lines)
    width = max(widths, key=lambda each: (widths[each], each))
    return width, widths[width] / len(lines)


class Sniffer:
    def __init__(self, lines: list[Line], place: str, options: TraceOptions, adapter: Adapter | None) -> None:
        self.lines, self.place, self.options, self.adapter = lines, place, options, adapter
        self.body = [line for line in lines if not line.is_comment] or lines
        adapters = [adapter] if adapter else built_in().values()
        declared = [
            name for each in adapters for name in (*each.recognise.header, *each.request.key, each.request.offset)
        ]
        asked = [*options.key, *options.volume, *options.predictions, options.offset, options.size]
        names = [
            name
            for each in (*declared, *asked, *(adapter.columns if adapter else ()))
            if each
            for name in each.split("|")
        ]
        self.decisive = {columns.plain(name) for name in names if not name.isdecimal()} | columns.USUAL["key"]
        self.decisive |= columns.USUAL["possible key"]
        self.known = self.decisive.union(*columns.USUAL.values())

    def layout(self) -> tuple[Dialect, list[str] | None]:
        """The dialect, and the header's names if there is one."""
        forced = self.options.delimiter or (self.adapter.delimiter if self.adapter else None)
        delimiters = [forced] if self.options.delimiter or forced == "none" else [*filter(None, [forced]), *DELIMITERS]
        delimiters = [each if each != "none" else "" for each in delimiters if each]
        if self.options.header is not False:
            headers = [found for delimiter in delimiters if (found := self._known_header(delimiter))]
            if headers:
                _, line, delimiter = max(headers, key=lambda found: found[0])
                return self._with_header(line, delimiter)
        delimiter = self._delimiter(delimiters)
        width, _ = _common_width(self.body, delimiter)
        rows = self.body
        while width > 1 and len(rows) > 1 and self._is_title(rows, delimiter, width):
            rows = rows[1:]
        if self._starts_with_header(rows, delimiter):
            return self._with_header(rows[0], delimiter)
        titles = sum(line.number < rows[0].number for line in self.lines)
        return Dialect(delimiter, max(width, 1), preamble=rows[0].number - 1, titles=titles), None

    def _known_header(self, delimiter: str) -> tuple[tuple[int, bool], Line, str] | None:
        """The best line of known names above the first row of data, and its score."""
        best = None
        for i, line in enumerate(self.lines[:60]):
            fields, below = line.fields(delimiter), [each for each in self.lines[i + 1 :] if not each.is_comment]
            names = [columns.plain(field) for field in fields]
            width = _common_width(below[:20], delimiter)[0] if below else len(fields)
            if len(fields) > 1:
                needed = len(fields) / 2 if line.is_comment else 1
                is_known = sum(name in self.known for name in names) >= needed and not any(map(is_number, fields))
                # Prose has such words too, so with spaces or a comment sign the rows below must confirm it.
                is_header = is_known and (
                    width == len(fields) or not (delimiter == " " or line.is_comment or width == 1)
                )
            else:
                is_header = bool(names) and names[0] in self.decisive and (i == 0 or width == 1) and not line.is_comment
            score = sum(name in self.known for name in names), not line.is_comment
            if is_header and (best is None or score > best[0] or (best[1].is_comment and score[1])):
                best = score, line, delimiter
            is_data = any(map(is_number, fields)) and len(fields) >= width if width > 1 else " " not in line.text
            if not line.is_comment and (is_data or (is_header and len(fields) == width)):
                break
        return best

    def _with_header(self, line: Line, delimiter: str) -> tuple[Dialect, list[str]]:
        names = (
            replace(line, text=line.text.lstrip("#/ ") or line.text).fields(delimiter)
            if line.is_comment
            else line.fields(delimiter)
        )
        if len(names) == 1 and not self.options.delimiter:
            delimiter = next((each for each in DELIMITERS[:-1] if line.text.endswith(each)), "")
        titles = sum(each.number < line.number for each in self.lines)
        header = line.raw if len(names) > 1 else b""
        return Dialect(delimiter, len(names), preamble=line.number, titles=titles, header=header), names

    def _delimiter(self, candidates: list[str]) -> str:
        if len(candidates) == 1:
            return candidates[0]
        widths = {each: _common_width(self.body, each) for each in candidates}
        if self.adapter:
            return next(
                (each for each in candidates if widths[each][0] >= max(2, len(self.adapter.columns))), candidates[0]
            )
        fitting = [each for each, (width, share) in widths.items() if width > 1 and share >= 0.5]
        signs = [each for each in fitting if each != " "]
        if len(signs) > 1 and not (signs[1:] == [","] and self._has_decimal_commas(signs[0])):
            raise CachesimError(
                f"{self.place}: its fields could end at {quoted(signs[0])} or {quoted(signs[1])}. Pass `--delimiter`."
            )
        trailing = [each for each in candidates[:-1] if all(line.text.endswith(each) for line in self.body[-5:])]
        return (fitting or trailing or [""])[0]

    def _has_decimal_commas(self, delimiter: str) -> bool:
        return all(is_number(field) for line in self.body for field in line.fields(delimiter) if "," in field)

    def _is_title(self, rows: list[Line], delimiter: str, width: int) -> bool:
        """Words above a table. A short row that starts with a number is a damaged row, and must be reported."""
        fields = rows[0].fields(delimiter)
        is_prose = " " in rows[0].text and not is_number(fields[0] if fields else "")
        return len(fields) != width and (
            (is_prose and (len(fields) == 1 or len(fields[0]) > 1))
            or (len(fields) == 1 and fields[0].isalpha() and len(fields[0]) > 3)
        )

    def _starts_with_header(self, rows: list[Line], delimiter: str) -> bool:
        """For a first row without a known name."""
        if self.options.header is not None:
            return self.options.header
        first, below = rows[0].fields(delimiter), [line.fields(delimiter) for line in rows[1:]]
        if not below or any(map(is_number, first)):
            return False
        numeric = [
            i for i in range(len(first)) if 2 * sum(len(row) > i and is_number(row[i]) for row in below) > len(below)
        ]
        if len(first) > 1 and numeric:
            return True
        recurs = any(row[i : i + 1] == [field] for row in below for i, field in enumerate(first))
        is_title = len(first) == 1 and " " in first[0] and not any(" " in "".join(row) for row in below)
        is_alone = numeric and all(is_number(field) for row in below[1:] for field in row if field != "*")
        if recurs or first == ["*"] or (len(first) == 1 and not is_alone and not is_title):
            return False
        raise CachesimError(
            f"{self.place}, line {rows[0].number}: {quoted(rows[0].text)} could be a header or a request. "
            "Pass `--header` or `--no-header`."
        )
