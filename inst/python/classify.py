#!/usr/bin/env python3
"""Applies a classifier from the R package hdlss to a table. It needs Python 3.9, and nothing else.

The table has a row for each sample and a column for each feature, or the other way round, with their
names. The result is a CSV on the standard output. In R, ?write_classifier has the rules.

As a module: Classifier.load("MODEL.json").classify({"gene1": 8.2, "gene2": None}).
"""

from __future__ import annotations

import argparse
import csv
import json
import math
import re
import statistics
import sys
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, dropwhile, groupby, islice
from pathlib import Path
from typing import Any, NamedTuple

VERSION = 1
TIE = 1e-9
# Wild values take a class away if they turn it, and move a probability by this much.
LEAST_SWAY = 0.1
# A size factor from fewer reference genes is their geometric mean, and not their median.
MANY_GENES = 50
MISSING = {"", "na", "nan", "n/a", "#n/a", "null"}
NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?)", re.ASCII | re.IGNORECASE)
# Headings, by their letters alone: of the columns that name samples, and of numbers that describe features.
NAMING = re.compile(r"(sample|patient|subject|specimen|donor|participant)?(id|name|no|number)?")
ANNOTATION = re.compile(
    r"(entrez|ncbi|hgnc|gene|probe|probeset|feature|otu|tax)(gene)?(id)?|id|idref|chr|chrom|chromosome|"
    r"start|end|stop|strand|position|(gene|effective)?length|width|"
)
TOTALS = {"total", "grandtotal", "sum", "mean", "average"}
LOGS = {"log", "log_cpm", "log_counts", "log_abundance"}
STEPS = LOGS | {"zero_as_missing", "rank", "snv", "scale", "impute", "impute_low", "impute_high"}
LAYERS = {"clinical", "prevalence"}

# A sample's values by feature. A missing one is NaN, and a feature that the table lacks is not there.
Sample = dict[str, float]


class RefusalError(ValueError):
    """Bad input, with its remedy."""


class Answer(NamedTuple):
    """A sample without a class has the `reason`. `wild` are the features far outside all of training."""

    predicted: str | None
    probabilities: dict[str, float]
    wild: list[str]
    reason: str = ""
    clinical_gaps: tuple[str, ...] = ()


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return ", ".join(f'"{name}"' for name in names[:5]) + more


def ranks(values: list[float]) -> list[float]:
    order = sorted((value, at) for at, value in enumerate(values) if not math.isnan(value))
    found, below = [math.nan] * len(values), 0
    for _, run in groupby(order, key=lambda pair: pair[0]):
        tied = [at for _, at in run]
        for at in tied:
            found[at] = (below + (len(tied) + 1) / 2) / (len(order) + 1)
        below += len(tied)
    return found


def standardised(values: list[float]) -> list[float]:
    seen = [value for value in values if not math.isnan(value)]
    mean = math.fsum(seen) / len(seen)
    deviation = math.sqrt(math.fsum((value - mean) * (value - mean) for value in seen) / (len(seen) - 1))
    return [(value - mean) / deviation for value in values]


class Classifier:
    def __init__(self, content: Any) -> None:
        if not isinstance(content, dict) or content.get("format") != "hdlss-classifier":
            raise RefusalError("The model is not a file from write_classifier().")
        if content["version"] > VERSION or not (STEPS | LAYERS).issuperset(content["steps"]):
            raise RefusalError("The model is of a later release. Use that release's classify.py.")
        self.content: dict[str, Any] = content
        self.features: dict[str, Any] = content["features"]
        self.classes: list[str] = content["classes"]
        self.inputs: list[str] = content["inputs"]
        self.library: list[str] = content.get("library", [])
        self.clinical: dict[str, Any] = {column["title"]: column for column in content.get("clinical", [])}
        self.prior: list[float] = content.get("prior", [1.0] * len(self.classes))
        self.needed = list(dict.fromkeys([*self.inputs, *self.library, *self.clinical]))
        self.spellings: dict[str, str] = {**content.get("spellings", {}), **dict(zip(self.needed, self.needed))}
        temperatures = [content.get(name) for name in ("temperature", "sway_temperature")]
        is_warm = all(temperature > 0 for temperature in temperatures if temperature is not None)
        if not (is_warm and content["examples"] and all(map(self.passes, content["examples"]))):
            raise RefusalError("The model fails its own examples, so it is damaged. Write it anew.")

    @classmethod
    def load(cls, path: str | Path) -> Classifier:
        try:
            return cls(json.loads(Path(path).read_text(encoding="utf-8-sig")))
        except RefusalError:
            raise
        except (KeyError, IndexError, TypeError, ValueError) as error:
            raise RefusalError(f"The model cannot be read ({error}). Give the .json file first.") from None

    def passes(self, example: dict[str, Any]) -> bool:
        values = [math.nan if value is None else value for value in example["values"]]
        sample = dict(zip(self.needed, values))
        sums = self.sums(self.prepare(sample), sample)
        if not all(math.isclose(*pair, rel_tol=1e-8, abs_tol=1e-8) for pair in zip(sums, example["sums"])):
            return False
        own = self.probabilities(sums, self.content["temperature"])
        right = example.get("probabilities", own) or {}
        return (
            example.get("predicted", self.call(sums)) == self.call(sums)
            and own.keys() == right.keys()
            and all(math.isclose(own[name], right[name], rel_tol=1e-5, abs_tol=1e-300) for name in own)
        )

    def feature_of(self, name: str) -> str | None:
        return self.spellings.get(name) or self.spellings.get(unicodedata.normalize("NFC", name.strip()))

    def absent(self, present: Collection[str]) -> list[str]:
        """The features that are not `present`, if they can be filled in."""
        absent = [name for name in self.needed if name not in present]
        if not absent:
            return absent
        lacks = f"The table lacks {len(absent)} of the classifier's features: {listed(absent)}."
        weights = self.content.get("weights")
        if weights is None or not all(name in present for name in chain(self.library, self.clinical)):
            raise RefusalError(f"{lacks} Add them, or spell their names as in training.")
        lost = sum(weight for name, weight in zip(self.inputs, weights) if name not in present)
        if len(absent) > len(self.inputs) / 2 or lost > sum(weights) / 2:
            raise RefusalError(f"{lacks} Over half, by number or by weight, cannot be filled in.")
        return absent

    def read(self, cell: str, name: str) -> float:
        """A clinical category is its place among the levels."""
        column = self.clinical.get(name, {})
        if "levels" not in column or cell.strip().lower() in MISSING:
            value = read_number(cell, name)
            if "limits" in column and (value < column["limits"][0] or value > column["limits"][1]):
                raise RefusalError(f'"{cell}" in "{name}" is far from training. Check its unit, or leave it empty.')
            return value
        text = f"{float(cell):.15g}" if NUMBER.fullmatch(cell.strip()) else cell
        levels = [level.lower() for level in column["levels"]]
        for key in (unicodedata.normalize("NFC", own.strip()).lower() for own in (cell, text)):
            if key in levels:
                return levels.index(key)
        raise RefusalError(f'Training had no "{cell}" in "{name}". Use one of {listed(column["levels"])}.')

    def intercepts(self, sample: Sample) -> list[float]:
        """With the terms of the clinical values."""
        sums: list[float] = self.content["intercepts"]
        for name, column in self.clinical.items():
            value = sample[name]
            if "levels" in column:
                row, times = -1 if math.isnan(value) else int(value), 1.0
            else:
                value = column["fill"] if math.isnan(value) else value
                row, times = 0, min(max(value, column["lowest"]), column["highest"]) - column["centre"]
            sums = [own + times * weights[row] for own, weights in zip(sums, column["weights"])]
        return sums

    def library_size(self, sample: Sample, counts: list[float]) -> float:
        if "reference" in self.content:
            pairs = zip(counts, self.content["reference"])
            genes = [(count, mean) for count, mean in pairs if mean > 0 and not math.isnan(count)]
            if not any(count for count, _ in genes):
                return 0.0
            if sum(mean > 0 for mean in self.content["reference"]) < MANY_GENES:
                return float(statistics.geometric_mean((count + 0.5) / mean for count, mean in genes if count))
            return float(statistics.median((count + 0.5) / mean for count, mean in genes))
        if self.library:
            return math.fsum(sample[name] for name in self.library if not math.isnan(sample[name]))
        seen = [pair for pair in zip(counts, self.content["shares"]) if not math.isnan(pair[0])]
        share = max(math.fsum(share for _, share in seen), sys.float_info.epsilon)
        return math.fsum(count for count, _ in seen) / share

    def measured(self, sample: Sample) -> list[float]:
        values = [sample.get(name, math.nan) for name in self.inputs]
        return [value or math.nan for value in values] if "zero_as_missing" in self.content["steps"] else values

    def prepare(self, sample: Sample) -> list[float]:
        """The values of the rule's features, with NaN where there is none."""
        steps, constants, values = self.content["steps"], self.content["constants"], self.measured(sample)
        nothing = [math.nan] * len(self.features["name"])
        if LOGS.intersection(steps):
            negative = [name for name, value in zip(self.inputs, values) if value < 0]
            if negative:
                raise RefusalError(f"{listed(negative)} is negative. Give the values as they were before any log.")
            unit = constants.get("abundance_unit", 1.0)
            if "library_size" in constants:
                unit = self.library_size(sample, values) / constants["library_size"]
            if unit <= 0:
                return nothing
            values = [math.log1p(value / unit) / math.log(2) for value in values]
        for step, change in (("rank", ranks), ("snv", standardised)):
            if step in steps:
                if len({value for value in values if not math.isnan(value)}) < 2:
                    return nothing
                values = change(values)
        by_name = dict(zip(self.inputs, values))
        return [self.finish(at, by_name[name], name in sample) for at, name in enumerate(self.features["name"])]

    def finish(self, at: int, value: float, is_present: bool) -> float:
        """The steps that take one feature at a time."""
        features = self.features
        if not math.isnan(value):
            return value / float(features["deviation"][at]) if "deviation" in features else value
        fills = features.get("fill") if is_present else features.get("median", features.get("fill"))
        fills = features["middle"] if "gap_weight" in features else fills
        return math.nan if fills is None else float(fills[at])

    def sums(self, values: list[float], sample: Sample) -> list[float]:
        plain = [value - centre for value, centre in zip(values, self.features["centre"])]
        soft = [d if reach is None else d / math.hypot(1, d / reach) for d, reach in zip(plain, self.features["reach"])]
        sums = [
            intercept + sum(w * d for w, d in zip(of_plain + of_soft, plain + soft))
            for intercept, of_plain, of_soft in zip(
                self.intercepts(sample), self.features["plain"], self.features["soft"]
            )
        ]
        spread = self.content["spread"]
        if spread is None:
            return sums
        parts = zip(values, spread["centre"], spread["precisions"])
        distance = spread["rest"] + sum(precision * (x - centre) * (x - centre) for x, centre, precision in parts)
        return [own + slope * math.log1p(distance) for own, slope in zip(sums, spread["slopes"])]

    def call(self, sums: list[float]) -> str:
        protect: str | None = self.content["protect"]
        # A cap's cut-off may be one sample's own margin, whose class rounding must not decide.
        if protect is not None and sums[self.classes.index(protect)] >= max(sums) - TIE:
            return protect
        if "prior" in self.content:
            sums = list(self.probabilities(sums, self.content["temperature"]).values())
        return [name for name, own in zip(self.classes, sums) if own == max(sums)][-1]

    def probabilities(self, sums: list[float], temperature: float | None) -> dict[str, float]:
        odds = [] if temperature is None else [math.exp((own - max(sums)) / temperature) for own in sums]
        odds = [share * math.hypot(own, self.content.get("odds_floor") or 0) for own, share in zip(odds, self.prior)]
        return {name: own / sum(odds) for name, own in zip(self.classes, odds)}

    def missing_weight(self, sample: Sample) -> float:
        weights = dict(zip(self.inputs, self.content.get("weights", [])))
        weights.update(zip(self.features["name"], self.features.get("gap_weight", [])))
        gaps = [name for name, value in zip(self.inputs, self.measured(sample)) if math.isnan(value)]
        return float(sum(weights.get(name, 0) for name in gaps) / (sum(weights.values()) or 1))

    def is_turned(self, values: list[float], are_wild: list[bool], sums: list[float], sample: Sample) -> bool:
        if "middle" not in self.features or not any(are_wild):
            return False
        tame = self.sums(
            [middle if is_wild else x for x, middle, is_wild in zip(values, self.features["middle"], are_wild)], sample
        )
        one, other = (self.probabilities(own, self.content["sway_temperature"]) for own in (sums, tame))
        return self.call(tame) != self.call(sums) and any(abs(one[name] - other[name]) >= LEAST_SWAY for name in one)

    def other_kind(self, sample: Sample) -> str:
        kind = self.content.get("kind")
        if not kind:
            return ""
        seen = [value for name in kind["features"] if not math.isnan(value := sample.get(name, math.nan))]
        fractions = sum(not value.is_integer() for value in seen)
        if kind["do_vary"] and len(seen) >= 5 and len(set(seen)) == 1:
            return "a blank"
        are_shares = fractions > 0 and 2 * len(seen) > len(kind["features"]) and 0 <= min(seen) <= max(seen) <= 1
        are_fractions = 2 * fractions > sum(map(bool, seen))
        is_other = (kind["are_no_shares"] and are_shares) or (kind["are_counts"] and are_fractions)
        return "another kind of values" if is_other else ""

    def is_off_scale(self, values: list[float]) -> bool:
        """By the log of the values' size beside the usual one, and by their mean shift in deviations."""
        scale = self.content.get("scale")
        if not scale:
            return False
        some = [values[at] for at in scale["places"]]
        # One wild value is no change of scale, so the largest is left out if enough remain.
        total = sum(sorted(map(abs, some))[: -1 if len(some) >= 10 else None])
        size = math.log(total / (sum(scale["sizes"]) or 1) + 0.02)
        shifts = (max(-20, min(20, (x - centre) * by)) for x, centre, by in zip(some, scale["centre"], scale["scales"]))
        found = {"size": size, "shift": statistics.fmean(shifts)}
        return not all(scale[name][0] <= own <= scale[name][1] for name, own in found.items())

    def answer(self, sample: Sample) -> Answer:
        values, features, missing = self.prepare(sample), self.features, self.missing_weight(sample)
        sums = self.sums(values, sample)
        limits = zip(values, features.get("wild_below", []), features.get("wild_above", []))
        are_wild = [value < lowest or value > highest for value, lowest, highest in limits]
        wild = [name for name, is_wild in zip(features["name"], are_wild) if is_wild]
        gaps = [name for name in features["name"] if math.isnan(sample.get(name, math.nan))]
        if missing > 1 - TIE:
            reason = "nothing measured"
        elif not all(map(math.isfinite, sums)):
            reason = f"a missing value in {listed(gaps)}" if gaps else "no counts, no variation, or an overflow"
        elif self.other_kind(sample):
            reason = self.other_kind(sample)
        elif 2 * len(wild) > len(values) or self.is_off_scale(values):
            reason = "another scale"
        # A gap beyond a limit of detection is a measurement.
        elif missing > 0.5 + TIE and "median" not in features:
            reason = "mostly missing"
        elif self.is_turned(values, are_wild, sums, sample):
            reason = "a wild value turns the call"
        else:
            unknown = tuple(name for name in self.clinical if math.isnan(sample[name]))
            return Answer(self.call(sums), self.probabilities(sums, self.content["temperature"]), wild, "", unknown)
        return Answer(None, {}, wild, reason)

    def classify(self, values: Mapping[str, float | str | None]) -> Answer:
        """One sample, by its features' names. None is a gap, and other names are passed over."""
        names = list(values)
        cells = ["" if value is None else str(value) for value in values.values()]
        sample = {feature: self.read(cells[at], feature) for feature, at in places_of(self, names).items()}
        self.absent(sample)
        return self.answer(sample)


def is_text(cell: str) -> bool:
    return cell.strip().lower() not in MISSING and not NUMBER.fullmatch(cell.strip())


def read_number(cell: str, feature: str) -> float:
    if is_text(cell):
        raise RefusalError(f'"{cell}" in "{feature}" is not a number. Use a decimal point, and leave gaps empty.')
    value = math.nan if cell.strip().lower() in MISSING else float(cell)
    return value if math.isfinite(value) else math.nan


def letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).lower()


def delimiter_of(lines: list[str]) -> str:
    """Without the headings, if those are a cell short."""
    for some in (lines, lines[1:]):
        with suppress(csv.Error):
            return csv.Sniffer().sniff("".join(some), ",\t;").delimiter
    return ","


def read_rows(path: Path) -> Iterator[list[str]]:
    """The headings, and then one row at a time."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        # A comment has a space after its sign, where a heading such as "#OTU ID" has none.
        lines = dropwhile(lambda line: line.startswith("# ") or not line.strip(), file)
        first = list(islice(lines, 3))
        reader = csv.reader(chain(first, lines), delimiter=delimiter_of(first), skipinitialspace=True, strict=True)
        rows = (row for row in reader if any(map(str.strip, row)))
        top = list(islice(rows, 2))
        # R's write.table() gives its row names no heading.
        if len(top) == 2 and len(top[0]) == len(top[1]) - 1 > 0:
            top[0].insert(0, "")
        for row in chain(top, rows):
            if len(row) != (width := len(top[0])):
                raise RefusalError(
                    f"The rows differ in length: the headings are {width} cells, and line {reader.line_num} has "
                    f"{len(row)}. Give every column a heading, the names too, and remove any title above them."
                )
            yield row


def places_of(classifier: Classifier, names: Sequence[str]) -> dict[str, int]:
    found = [(feature, at) for at, name in enumerate(names) if (feature := classifier.feature_of(name)) is not None]
    repeated = [feature for feature, count in Counter(feature for feature, _ in found).items() if count > 1]
    if repeated:
        raise RefusalError(f"The table has {listed(repeated)} more than once. Keep one of each.")
    return dict(found)


def chosen_column(headings: list[str], option: str, given: str | None, candidates: Sequence[int]) -> int | None:
    """The column that the user has `given` by heading or by number, or else the only candidate."""
    if given is not None:
        numbers = [str(at + 1) for at in range(len(headings))]
        candidates = [at for at, name in enumerate(headings if given in headings else numbers) if name == given]
        if not candidates:
            raise RefusalError(f'--{option} is "{given}", and the headings are {listed(headings)}.')
    if len(candidates) > 1:
        columns = " and ".join(f'{at + 1} ("{headings[at]}")' for at in candidates[:5])
        raise RefusalError(
            f"Columns {columns} could name the {option}. Say which, as in --{option} {candidates[-1] + 1}."
        )
    return candidates[0] if candidates else None


def are_row_numbers(heading: str, cells: Sequence[str]) -> bool:
    return letters(heading) in ("", "x") and all(
        cell == str(int(cells[0] != "0") + at) for at, cell in enumerate(cells)
    )


def classify_rows(classifier: Classifier, path: Path, given: str | None) -> list[tuple[str, Answer]]:
    """Of a table with the samples in rows."""
    rows = read_rows(path)
    headings = next(rows)
    places = places_of(classifier, headings)
    tell_of_absent(classifier, places)
    others = sorted(set(range(len(headings))) - set(places.values()))
    titled = [at for at in others if NAMING.fullmatch(letters(headings[at])) and (at == 0 or headings[at])]
    column = chosen_column(headings, "samples", given, [])
    kept: dict[int, list[str]] = {}
    answers: list[Answer] = []
    for row in rows:
        if not answers:
            kept = {at: [] for at in others if at in titled or at == column or is_text(row[at])}
        for at, cells in kept.items():
            cells.append(row[at])
        answers.append(classifier.answer({name: classifier.read(row[at], name) for name, at in places.items()}))
    if not answers:
        raise RefusalError("The table has headings, but no samples.")
    if column is None:
        named = [at for at in titled if not are_row_numbers(headings[at], kept[at])]
        named = named or [at for at in kept if at not in titled and len(set(kept[at])) == len(answers)] or titled
        column = chosen_column(headings, "samples", None, list({tuple(kept[at]): at for at in named}.values()))
    return list(zip([f"row {at + 1}" for at in range(len(answers))] if column is None else kept[column], answers))


def naming_columns(classifier: Classifier, path: Path) -> tuple[dict[int, int], int]:
    """For each column that has some of the features' names, how many; and apart from those, for row numbers."""
    rows = read_rows(path)
    heading, first, found = next(rows)[0], [], defaultdict(set)
    for row in rows:
        first.append(row[0])
        # Most rows have none, and a name is one of the first cells or else exactly as listed.
        width = 20 if classifier.spellings.keys().isdisjoint(row) else len(row)
        for at, cell in enumerate(row[:width]):
            if (feature := classifier.feature_of(cell)) is not None:
                found[at].add(feature)
    numbers = found.pop(0, ()) if first and are_row_numbers(heading, first) else ()
    return {at: len(features) for at, features in found.items()}, len(numbers)


def classify_columns(classifier: Classifier, path: Path, column: int) -> list[tuple[str, Answer]]:
    """Of a table with the features in rows, and their names in this `column`."""
    rows = read_rows(path)
    headings = next(rows)
    kept = [row for row in rows if classifier.feature_of(row[column]) is not None]
    places = places_of(classifier, [row[column] for row in kept])
    tell_of_absent(classifier, places)

    def is_sample(at: int) -> bool:
        are_words = (is_text(row[at].replace(",", ".")) or not row[at].strip() for row in kept)
        has_words = all(are_words) and any(row[at].strip() for row in kept)
        is_numbering = at == 0 and letters(headings[at]) == "x"
        return at != column and not has_words and not is_numbering and not ANNOTATION.fullmatch(letters(headings[at]))

    samples = list(filter(is_sample, range(len(headings))))
    others = [name for at, name in enumerate(headings) if name and at != column and not is_sample(at)]
    if not samples or any(
        not headings[at].strip() and kept[0][at].strip() for at in range(1, len(headings)) if at != column
    ):
        raise RefusalError("The first row does not name each sample. Remove any title above the headings.")
    if others:
        print(f"Left out {listed(others)}, which describe the features.", file=sys.stderr)
    return [
        (headings[at], classifier.answer({name: classifier.read(kept[row][at], name) for name, row in places.items()}))
        for at in samples
    ]


def tell_of_absent(classifier: Classifier, present: Collection[str]) -> None:
    absent = classifier.absent(present)
    if absent:
        print(f"Warning: filled in {len(absent)} features that the table lacks: {listed(absent)}.", file=sys.stderr)


def classify_table(
    classifier: Classifier, path: Path, features: str | None = None, samples: str | None = None
) -> list[tuple[str, Answer]]:
    headings = next(read_rows(path), None)
    if headings is None:
        raise RefusalError("The table is empty.")
    across = len({classifier.feature_of(name) for name in headings} - {None})
    # Samples that are numbered can look like features that are.
    is_clear = across > 0 and not all(map(NUMBER.fullmatch, classifier.needed))
    is_open = features is None and samples is None and not is_clear
    counts, numbers = naming_columns(classifier, path) if is_open else ({}, 0)
    most = max(counts.values(), default=0)
    if numbers > max(most, across):
        raise RefusalError("Only the row numbers match the features' names. If they are those, give --features 1.")
    if across > 0 and across == max(most, numbers):
        raise RefusalError("Both the rows and the columns have the features' names. Give --features or --samples.")
    best = [at for at, count in sorted(counts.items()) if count == most > across]
    if across == 0 and most > 0 and headings.count("") > len(headings) / 2:
        raise RefusalError("Most columns have no heading. Remove any title above the headings.")
    column = chosen_column(headings, "features", features, best)
    found = classify_rows(classifier, path, samples) if column is None else classify_columns(classifier, path, column)
    totals = [name for name, _ in found if letters(name) in TOTALS]
    if totals:
        raise RefusalError(
            f"{listed(totals)} seems to sum up the samples. Remove it, or give that sample another name."
        )
    return [(name.strip(), answer) for name, answer in found]


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts as a formula does."""
    is_formula = len(cell) > 1 and cell.lstrip()[:1] in tuple("=+-@") and not NUMBER.fullmatch(cell)
    return f"'{cell}" if is_formula else cell


def report(classifier: Classifier, answers: list[tuple[str, Answer]]) -> None:
    classes = [] if classifier.content["temperature"] is None else classifier.classes
    with open(sys.stdout.fileno(), "w", encoding="utf-8", newline="", closefd=False) as output:
        writer = csv.writer(output, lineterminator="\n")
        writer.writerow(["sample", "predicted", *(f"prob_{name}" for name in classes), "wild", "reason"])
        for name, (predicted, probabilities, wild, reason, unknown) in answers:
            chances = (repr(probabilities[own]) if probabilities else "NA" for own in classes)
            writer.writerow(map(as_text, [name, predicted or "NA", *chances, "; ".join(wild), reason]))
            if unknown:
                print(f'Warning: sample "{name}" has no value of {listed(unknown)}.', file=sys.stderr)
            if reason:
                print(f'Warning: sample "{name}" gets no class: {reason}.', file=sys.stderr)
            elif wild:
                print(f'Warning: in sample "{name}", far outside all of training: {listed(wild)}.', file=sys.stderr)
    print(f"For research use only. This lacks {'; '.join(classifier.content['lacks'])}.", file=sys.stderr)


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", type=Path, help="a .json file from write_classifier()")
    parser.add_argument("table", type=Path, help="text in UTF-8, parted by commas, tabs or semicolons")
    naming = parser.add_mutually_exclusive_group()
    for what in ("features", "samples"):
        naming.add_argument(
            f"--{what}", metavar="COLUMN", help=f"the heading or the number of the column that names the {what}"
        )
    given = parser.parse_args(arguments)
    try:
        classifier = Classifier.load(given.model)
        report(classifier, classify_table(classifier, given.table, given.features, given.samples))
    except UnicodeDecodeError:
        print("Error: The table is not text in UTF-8. Unpack it, or save it as CSV UTF-8.", file=sys.stderr)
        return 1
    except (RefusalError, OSError, csv.Error) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
