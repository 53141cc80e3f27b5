#!/usr/bin/env python3
"""Applies a classifier from the R package hdlss to a table. It needs Python 3.9, and nothing else.

    python classify.py MODEL.json TABLE.csv

The table has a row for each sample and a column for each feature, or the other way round, with their
names. The result is a CSV on the standard output. In R, ?write_classifier has the format.
"""

from __future__ import annotations

import csv
import io
import json
import math
import re
import statistics
import sys
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

VERSION = 1
TIE = 1e-9
MISSING = {"", "na", "nan", "n/a", "#n/a", "null"}
NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?)", re.ASCII)
ANNOTATION = re.compile(
    r"(entrez|ncbi|hgnc|gene|probe|probeset|feature|otu|tax)(gene)?(id)?|id|idref|chr|chrom|chromosome|"
    r"start|end|stop|strand|position|(gene|effective)?length|width"
)
NAMING = re.compile(r"(sample|patient|subject|specimen)?(id|name)?")
LOGS = {"log", "log_cpm", "log_counts", "log_abundance"}
STEPS = LOGS | {"zero_as_missing", "rank", "snv", "scale", "impute", "impute_low", "impute_high"}

# A sample's values by feature. A missing one is NaN, and a feature that the table lacks is not there.
Sample = dict[str, float]


class RefusalError(Exception):
    """Bad input, with its remedy."""


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return ", ".join(f'"{name}"' for name in names[:5]) + more


def log2_1p(value: float) -> float:
    return math.log1p(value) / math.log(2)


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
    deviation = math.sqrt(math.fsum((value - mean) ** 2 for value in seen) / (len(seen) - 1))
    return [(value - mean) / deviation for value in values]


class Classifier:
    def __init__(self, content: Any) -> None:
        if not isinstance(content, dict) or content.get("format") != "hdlss-classifier":
            raise RefusalError("The model is not a file from write_classifier().")
        if content["version"] > VERSION or not STEPS.issuperset(content["steps"]):
            raise RefusalError("The model is of a later release. Use that release's classify.py.")
        self.content: dict[str, Any] = content
        self.features: dict[str, Any] = content["features"]
        self.classes: list[str] = content["classes"]
        self.inputs: list[str] = content["inputs"]
        self.library: list[str] = content.get("library", [])
        self.needed = list(dict.fromkeys(self.inputs + self.library))
        self.known = {*self.needed, *content.get("lookalikes", [])}
        self.check_examples()

    def check_examples(self) -> None:
        for example in self.content["examples"]:
            values = [math.nan if value is None else value for value in example["values"]]
            prepared = self.prepare(dict(zip(self.needed, values)))
            pairs = zip(self.sums(prepared) if prepared else [math.nan], example["sums"])
            if not all(math.isclose(own, right, rel_tol=1e-8, abs_tol=1e-8) for own, right in pairs):
                raise RefusalError("The model fails its own examples, so it is damaged. Write it anew.")

    def check_absent(self, present: set[str]) -> list[str]:
        """The features that the table lacks, if they can be filled in."""
        absent = [name for name in self.needed if name not in present]
        if not absent:
            return absent
        lacks = f"The table lacks {len(absent)} of the classifier's features: {listed(absent)}."
        weights = self.content.get("weights")
        if weights is None or not present.issuperset(self.library):
            raise RefusalError(f"{lacks} Add them, or correct their names, and remove any title above those.")
        lost = sum(weight for name, weight in zip(self.inputs, weights) if name not in present)
        if len(absent) > len(self.inputs) / 2 or lost > sum(weights) / 2:
            raise RefusalError(f"{lacks} Over half, by number or by weight, cannot be filled in.")
        return absent

    def library_size(self, sample: Sample, counts: list[float]) -> float:
        if "reference" in self.content:
            pairs = zip(counts, self.content["reference"])
            genes = [(count, mean) for count, mean in pairs if mean > 0 and not math.isnan(count)]
            ratios = [(count + 0.5) / mean for count, mean in genes]
            return float(statistics.median(ratios)) if any(count for count, _ in genes) else 0.0
        if self.library:
            return math.fsum(sample[name] for name in self.library if not math.isnan(sample[name]))
        seen = [pair for pair in zip(counts, self.content["shares"]) if not math.isnan(pair[0])]
        share = max(math.fsum(share for _, share in seen), sys.float_info.epsilon)
        return math.fsum(count for count, _ in seen) / share

    def prepare(self, sample: Sample) -> list[float] | None:
        """The values of the rule's features, or None if this sample cannot be classified."""
        steps, constants = self.content["steps"], self.content["constants"]
        values = [sample.get(name, math.nan) for name in self.inputs]
        if "zero_as_missing" in steps:
            values = [math.nan if value == 0 else value for value in values]
        if LOGS.intersection(steps):
            if any(value < 0 for value in values):
                raise RefusalError("The table has negative values. Give them as they were before any log.")
            unit = constants.get("abundance_unit", 1.0)
            if "library_size" in constants:
                unit = self.library_size(sample, values) / constants["library_size"]
            if unit <= 0:
                return None
            values = [log2_1p(value / unit) for value in values]
        for step, change in (("rank", ranks), ("snv", standardised)):
            if step in steps:
                if len({value for value in values if not math.isnan(value)}) < 2:
                    return None
                values = change(values)
        by_name = dict(zip(self.inputs, values))
        prepared = [self.finish(at, by_name[name], name in sample) for at, name in enumerate(self.features["name"])]
        return None if any(math.isnan(value) for value in prepared) else prepared

    def finish(self, at: int, value: float, is_present: bool) -> float:
        """The steps that take one feature at a time."""
        features = self.features
        if not math.isnan(value):
            return value / float(features["deviation"][at]) if "deviation" in features else value
        fills = features.get("fill") if is_present else features.get("median", features.get("fill"))
        return math.nan if fills is None else float(fills[at])

    def sums(self, values: list[float]) -> list[float]:
        plain = [value - centre for value, centre in zip(values, self.features["centre"])]
        soft = [d if reach is None else d / math.hypot(1, d / reach) for d, reach in zip(plain, self.features["reach"])]
        sums = [
            intercept + sum(w * d for w, d in zip(of_plain + of_soft, plain + soft))
            for intercept, of_plain, of_soft in zip(
                self.content["intercepts"], self.features["plain"], self.features["soft"]
            )
        ]
        spread = self.content["spread"]
        if spread is None:
            return sums
        parts = zip(values, spread["centre"], spread["precisions"])
        distance = spread["rest"] + sum(precision * (x - centre) * (x - centre) for x, centre, precision in parts)
        return [own + slope * math.log1p(distance) for own, slope in zip(sums, spread["slopes"])]

    def wild(self, values: list[float]) -> list[str]:
        features = self.features
        limits = zip(features["name"], values, features.get("wild_below", []), features.get("wild_above", []))
        return [name for name, value, lowest, highest in limits if not lowest <= value <= highest]

    def answer(self, sample: Sample) -> tuple[list[str], list[str]]:
        """The class with any probabilities, and the wild features."""
        temperature, prepared = self.content["temperature"], self.prepare(sample)
        sums = self.sums(prepared) if prepared else [math.nan]
        if prepared is None or not all(map(math.isfinite, sums)):
            return ["NA"] * (1 if temperature is None else 1 + len(self.classes)), []
        best = [name for name, own in zip(self.classes, sums) if own == max(sums)]
        called, protect = best[-1], self.content["protect"]
        # A cap's cut-off may be one sample's own margin, whose class rounding must not decide.
        if protect is not None and sums[self.classes.index(protect)] >= max(sums) - TIE:
            called = protect
        odds = [] if temperature is None else [math.exp((own - max(sums)) / temperature) for own in sums]
        return [called, *(repr(own / sum(odds)) for own in odds)], self.wild(prepared)


def mangled(name: str) -> str:
    """One spelling for names that differ by R's make.names()."""
    return re.sub(r"^X(?=[\d_.])", "", re.sub(r"[^\w.]", ".", unicodedata.normalize("NFC", name.strip())))


def loosest(name: str) -> str:
    """And for those that differ in case, or in an Ensembl or RefSeq version."""
    return re.sub(r"^((ens[a-z]*|[nx][mrp]_)\d{6,})\.\d+", r"\1", mangled(name).lower())


def numbered(name: str) -> str:
    """And for 0101 and 101, or 100000 and 1e+05."""
    name = mangled(name)
    if re.fullmatch(r"\d+(\.\d+|(\.\d+)?e\.\d+)", name, re.ASCII):
        return f"{float(name.replace('e.', 'e')):.15g}"
    return re.sub(r"^0+(?=\d+$)", "", name)


def match_names(classifier: Classifier, given: Sequence[str]) -> dict[str, int]:
    """Where each needed name is: exactly, or else by a spelling that is one to one."""
    exact = {name: at for at, name in enumerate(given)}
    places = {name: exact[name] for name in classifier.needed if name in exact}
    for spell in (mangled, loosest, numbered):
        unmatched = [name for name in classifier.needed if name not in places]
        if not unmatched:
            break
        spelt = {spell(name): at for at, name in enumerate(given)}
        ours, theirs = Counter(map(spell, classifier.known)), Counter(map(spell, given))
        places |= {name: spelt[spell(name)] for name in unmatched if ours[spell(name)] == theirs[spell(name)] == 1}
    return places


def read_rows(path: Path) -> list[list[str]]:
    raw = path.read_bytes()
    if raw.startswith((b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise RefusalError("The table is compressed, or a workbook. Unpack it, or save it as CSV UTF-8.")
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        raise RefusalError("The table is not in UTF-8. Save it as CSV UTF-8.") from None
    # A comment has a space after its sign, where a heading such as "#OTU ID" has none.
    text = re.sub(r"\A(\s*# .*\n)+", "", text)
    header = re.sub(r'"[^"]*"', "", text.lstrip()).partition("\n")[0]
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=max(",\t;", key=header.count), skipinitialspace=True, strict=True)
    rows = [row for row in reader if any(cell.strip() for cell in row)]
    if not rows:
        raise RefusalError("The table is empty.")
    if any(len(row) != len(rows[0]) for row in rows):
        raise RefusalError("The table's rows differ in length. Give every column a heading, the names too.")
    return rows


def read_number(cell: str, feature: str) -> float:
    text = cell.strip().lower()
    if text in MISSING:
        return math.nan
    if not NUMBER.fullmatch(text):
        raise RefusalError(f'"{cell}" in "{feature}" is not a number. Use a decimal point, and leave gaps empty.')
    return float(text) if math.isfinite(float(text)) else math.nan


def plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).lower()


def without_annotation(columns: list[list[str]]) -> list[list[str]]:
    """Of a table with the features in rows: their names, and the samples."""

    def is_sample(column: list[str]) -> bool:
        cells = [text for cell in column[1:] if (text := cell.strip().lower()) not in MISSING]
        is_text = bool(cells) and not any(NUMBER.fullmatch(cell.replace(",", ".")) for cell in cells)
        return not is_text and not ANNOTATION.fullmatch(plain(column[0]))

    filled = [column for column in columns[1:] if any(cell.strip() for cell in column)]
    others = [column[0] for column in filled if not is_sample(column)]
    if others:
        print(f"Left out {listed(others)}, which describe the features.", file=sys.stderr)
    return [columns[0], *filter(is_sample, filled)]


def sample_names(rows: list[list[str]], taken: set[int]) -> list[str]:
    """A column that is headed as names are; or a first one of text, each once; or else the rows' numbers."""
    free = [at for at, heading in enumerate(rows[0]) if at not in taken and (at == 0 or heading)]
    named = [at for at in free if NAMING.fullmatch(plain(rows[0][at]))]
    first = [row[0] for row in rows[1:]]
    if not named and 0 in free and len(set(first)) == len(first) and not all(map(NUMBER.fullmatch, first)):
        named = [0]
    return [row[named[0]] if named else str(number) for number, row in enumerate(rows[1:], 1)]


def read_samples(path: Path, classifier: Classifier) -> list[tuple[str, Sample]]:
    rows = read_rows(path)
    columns = [list(column) for column in zip(*rows)]
    # With the features in rows, their names may be in any column of text.
    texts = [at for at, column in enumerate(columns) if at == 0 or not any(map(NUMBER.fullmatch, column[1:20]))]
    columns.insert(0, columns.pop(max(texts[:20], key=lambda at: len(match_names(classifier, columns[at])))))
    places, turned = match_names(classifier, rows[0]), match_names(classifier, columns[0])
    if len(turned) == len(places) > 0 and any(places.values()):
        raise RefusalError("Both the rows and the columns have the features' names. Give the samples other names.")
    if len(turned) > len(places):
        rows, places = without_annotation(columns), turned
        names = [row[0] for row in rows[1:]]
        if not all(names) or len(names) > len(set(names)) == 1:
            raise RefusalError("The first row does not name each sample. Remove any title above the headings.")
    else:
        names = sample_names(rows, set(places.values()))
    counts = Counter(rows[0])
    repeated = [name for name, at in places.items() if counts[rows[0][at]] > 1]
    if repeated:
        raise RefusalError(f"The table has {listed(repeated)} more than once. Keep one of each.")
    unmatched = {loosest(name) for name in classifier.needed if name not in places}
    similar = [name for name in rows[0] if unmatched and loosest(name) in unmatched and name not in classifier.known]
    if similar:
        raise RefusalError(f"The table's {listed(similar)} could be several features. Spell names as in training.")
    absent = classifier.check_absent(set(places))
    if absent:
        print(f"Warning: filled in {len(absent)} features that the table lacks: {listed(absent)}.", file=sys.stderr)
    return [
        (name, {feature: read_number(row[at], feature) for feature, at in places.items()})
        for name, row in zip(names, rows[1:])
    ]


def classify(model: Path, table: Path) -> list[list[str]]:
    try:
        classifier = Classifier(json.loads(model.read_text(encoding="utf-8-sig")))
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise RefusalError(f"The model cannot be read ({error}). Give the .json file first.") from None
    has_probabilities = classifier.content["temperature"] is not None
    rows = [["sample", "predicted", *(f"prob_{name}" for name in classifier.classes if has_probabilities), "wild"]]
    for name, sample in read_samples(table, classifier):
        answer, wild = classifier.answer(sample)
        if answer[0] == "NA" and "NA" not in classifier.classes:
            print(f'Warning: sample "{name}" gets no class, as values are missing or all alike.', file=sys.stderr)
        if wild:
            print(f'Warning: in sample "{name}", far outside all of training: {listed(wild)}.', file=sys.stderr)
        gaps = [math.isnan(sample.get(feature, math.nan)) for feature in classifier.inputs]
        weights = classifier.content.get("weights", [])
        if sum(weight for weight, is_gap in zip(weights, gaps) if is_gap) > sum(weights) / 2:
            print(f'Warning: sample "{name}" lacks values with over half of the weight.', file=sys.stderr)
        rows.append([name, *answer, "; ".join(wild)])
    print(f"For research use only. This lacks {'; '.join(classifier.content['lacks'])}.", file=sys.stderr)
    return rows


def main(arguments: Sequence[str]) -> int:
    if len(arguments) != 2:
        print(__doc__, file=sys.stderr)
        return 2
    try:
        rows = classify(Path(arguments[0]), Path(arguments[1]))
    except (RefusalError, OSError, csv.Error) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    sys.stdout.buffer.write(text.getvalue().encode())
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
