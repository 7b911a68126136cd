"""A supervisory file as a list of segments, each with its length, its settings and its rates."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs

from des.errors import InputError, suggest
from des.files.table import quoted
from des.rates.socsim import blocks
from des.rates.socsim.blocks import Block, Key
from des.scenario.sup import directives as d
from des.scenario.sup.lines import Doubts, Line, Reader

_EVENTS = ("birth", "death", "marriage", "divorce", "transit")
_OTHERS = ("include", "input_file", "run", "end", "factor")
_KEYWORDS = [*_EVENTS, *_OTHERS, *d.COUNTS, *d.SETTINGS, *d.BY_GROUP, *d.SYNONYMS, *d.PASSED_OVER]
# SOCSIM fails without these, so a study that has one on its first line means it.
_NEEDED = ("segments", "input_file", "duration")


@attrs.define
class Segment:
    place: str = ""  # of its end
    months: int | None = None
    settings: d.Settings = attrs.Factory(d.Settings)
    blocks: dict[Key, Block] = attrs.Factory(dict)
    factors: dict[Key, float] = attrs.Factory(dict)  # with no parity or destination in the key


class Study:
    def __init__(self, path: Path, doubts: Doubts) -> None:
        self.segments: list[Segment] = []
        self._doubts = doubts
        self._reader = Reader(path, doubts)
        self._population: Path | None = None
        self._count: tuple[int, Line] | None = None
        self._segment = Segment()
        self._open: Key | None = None  # the block that a row belongs to
        self._read(path)
        if self._population is None:
            raise InputError(f"{path}: there is no input_file line, to name the first population.")
        self.population: Path = self._population

    def _read(self, path: Path) -> None:
        last = None
        for line in self._reader:
            if self._count is not None and len(self.segments) >= self._count[0]:
                if line.words[0].lower() not in ("end", "execute"):
                    doubt = f"nothing is read from here on, as segments is {self._count[0]}."
                    self._doubts.add(line.place, doubt)
                    break
            elif line.number == 1:
                self._take_first(line)
                continue
            self._take(last := line)
        if self._count is None:
            raise InputError(f"{path}: there is no line such as `segments 1`, as a .sup file has.")
        count, stated = self._count
        if last is not None and len(self.segments) < count and self._segment.months is not None:
            self._run(last)  # as in SOCSIM, the end of the file serves for the last `run`
        if len(self.segments) != count:
            problem = f"segments is {count}, and the file describes {len(self.segments)}."
            raise stated.fault(f"{problem} Is it cut short?")

    def _take_first(self, line: Line) -> None:
        """SOCSIM never reads a file's first line, so it is often a title with no mark."""
        word = next(iter(blocks.words_of(line.text)), "")
        if word in _EVENTS or (word in _NEEDED and len(line.words) == 2):
            with suppress(InputError):
                self._take(line)
        elif word in (*_KEYWORDS, *d.REFUSED) and len(line.words) <= 3:
            doubt = f"{word} is on the first line of its file, so as in SOCSIM it is skipped."
            self._doubts.add(line.place, doubt)

    def _take(self, line: Line) -> None:
        if line.words[0][0] in "0123456789.-":
            if self._open is None:
                raise line.fault("found a row of rates with no header above it.")
            row = blocks.words_of(line.text)
            blocks.add_row(self._segment.blocks[self._open], self._open, row, line.place)
            return
        self._open = None
        word = line.words[0].lower().rstrip(",;")
        word = d.SYNONYMS.get(word, word)
        if word.replace(",", ";").partition(";")[0] in _EVENTS:
            self._begin_block(line)
        elif word in d.SETTINGS:
            self._set(word, *self._arguments(line, d.SETTINGS[word]))
        elif word in d.BY_GROUP:
            group, years = self._arguments(line, d.group, d.BY_GROUP[word])
            self._set(word, {**getattr(self._segment.settings, word), group: years})
        elif word in d.PASSED_OVER:
            self._doubts.add(line.place, d.PASSED_OVER[word])
        elif word in d.REFUSED:
            if word not in d.SWITCHES or line.words[1:] != ["0"]:
                raise line.fault(f"Oikos does not follow {word}. {d.REFUSED[word]}")
        elif word in (*d.COUNTS, *_OTHERS):
            self._obey(word, line)
        else:
            known = [each.replace("betat", "betaT") for each in _KEYWORDS]
            raise line.fault(f"found {quoted(line.words[0])}. {suggest(word[:50], known)}")

    def _obey(self, word: str, line: Line) -> None:
        if word == "segments":
            self._count = self._arguments(line, d.COUNTS[word])[0], line
        elif word == "duration":
            (self._segment.months,) = self._arguments(line, d.COUNTS[word])
        elif word == "include":
            self._reader.include(line, *self._arguments(line, str))
        elif word == "input_file":
            (stem,) = self._arguments(line, str)
            if self.segments:
                self._doubts.add(line.place, "input_file is not used after the first segment.")
            else:
                self._population = self._reader.find(line, f"{stem.removesuffix('.opop')}.opop")
        elif word == "factor":
            self._scale(line)
        elif word == "run":
            self._arguments(line)
            self._run(line)

    def _arguments(self, line: Line, *parsers: d.Parse) -> list[Any]:
        word, *given = line.words
        given = [each for each in (each.strip(",;") for each in given) if each]
        if len(given) < len(parsers):
            count = f"{len(parsers)} value{'s' * (len(parsers) > 1)}"
            raise line.fault(f"found {quoted(line.text)}, expected {count} after {word}.")
        if (rest := given[len(parsers) :]) and not rest[0].startswith("*"):
            self._doubts.add(line.place, f"after {word}, {quoted(' '.join(rest))} is not used.")
        try:
            return [parse(each) for parse, each in zip(parsers, given, strict=False)]
        except InputError as error:
            raise line.fault(f"{word}: {error}") from None

    def _set(self, name: str, value: Any) -> None:
        self._segment.settings = attrs.evolve(self._segment.settings, **{name: value})

    def _begin_block(self, line: Line) -> None:
        key = self._open = blocks.key_of(blocks.words_of(line.text), line.place)
        if self._segment.blocks.pop(key, None):
            doubt = "this block replaces an earlier one of its segment with the same header."
            self._doubts.add(line.place, doubt)
        self._segment.blocks[key] = Block(line.file, line.number, " ".join(line.words))

    def _scale(self, line: Line) -> None:
        event, status, size = d.one_of(*_EVENTS), d.one_of(*blocks.STATUSES), d.number(0, 1e6)
        if [word.lower() for word in line.words[1:2]] == ["birth"] and len(line.words) < 6:
            name, group, whose, factor = self._arguments(line, event, d.group, status, size)
            sex = "f"
        else:
            parsers = event, d.group, d.one_of("m", "f"), status, size
            name, group, sex, whose, factor = self._arguments(line, *parsers)
        self._segment.factors[Key(name, group, sex.upper(), whose)] = factor

    def _run(self, line: Line) -> None:
        segment = self._segment
        segment.place = line.place
        if segment.months is None:
            raise line.fault(f"segment {len(self.segments) + 1} has no duration. Each needs one.")
        settings = segment.settings
        if settings.marriage_agedif_min > settings.marriage_agedif_max:
            raise line.fault("marriage_agedif_min is above marriage_agedif_max.")
        by_file: dict[str, dict[Key, Block]] = {}
        for key, block in segment.blocks.items():
            if not block.ends:
                raise InputError(f"{block.place}: the block has no rows.")
            by_file.setdefault(block.source, {})[key] = block
        for last, _ in filter(None, map(blocks.cut_short, by_file.values())):
            self._doubts.add(last.place, "the file may be cut short, as a like block is longer.")
        self.segments.append(segment)
        self._segment = Segment(settings=settings)
