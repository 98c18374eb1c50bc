"""Splits delimited text into rows, judging the delimiter by what makes the most numbers."""

import re

from glvsim.errors import InputError, quoted
from glvsim.inputs.cells import is_missing, is_number, is_numeric, is_text, trimmed
from glvsim.inputs.finding.sheets import Row, Sheet, split
from glvsim.inputs.named import Names, numbering

DELIMITERS = {"\t": "tab-separated", ";": "semicolon-separated", ",": "comma-separated", " ": "space-separated"}
# A comment, but not a spreadsheet's error such as #N/A or #DIV/0!
COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?])|%|//)|"?sep=.?"?[\s,;]*$')
HASHED = re.compile(r'"?#[^\s#]')
BLANK = re.compile(r'[\s,;"]*$')
OPEN_QUOTE = re.compile(r'(^|[\s,;])"[^"]*$')
COMMA_DECIMAL = re.compile(r"^[^\S\n]*[-+\N{MINUS SIGN}]?(\d+),\d+(?:[eE][-+]?\d+)?[^\S\n]*$", re.MULTILINE)
BEGINS_WITH_NUMBER = re.compile(r"^[^\S\n]*[-+\N{MINUS SIGN}]?\d", re.MULTILINE)
MOST_ROWS = 2_000_000
LONGEST_LINE = 1 << 23  # a draw of 800 species, as CmdStan writes it
SAMPLED_LINES = 20
SAMPLED_CHARACTERS = 2000

Line = tuple[int, str]  # its number, and its text


def read_delimited(text: str, source: object, only: range | None = None, single_column: bool = False) -> Sheet:
    """If `only` some lines are wanted, no fault in the others matters."""
    every_line = text.split("\n", MOST_ROWS + 1)
    if len(every_line) > MOST_ROWS + 1:
        raise InputError(f"{source}: has more than the limit of {MOST_ROWS:,} rows. Is it the right file?")
    lines: list[Line] = []
    comments: list[Line] = []
    for number, line in enumerate(every_line, 1):
        if only and number not in only:
            continue
        if len(line) > LONGEST_LINE:
            raise InputError(f"{source}: row {number} is longer than the limit of {LONGEST_LINE:,} characters.")
        if COMMENT.match(line):
            comments.append((number, line))
        elif line.count('"', 0, line.rfind('"') + 1) % 2 and OPEN_QUOTE.search(line):
            raise InputError(f"{source}: row {number} opens a quote and does not close it. Keep each cell on one line.")
        elif not BLANK.match(line):
            lines.append((number, line))
    if not lines:
        return Sheet([], "text")

    sample = [line[:SAMPLED_CHARACTERS] for _, line in lines[:: max(len(lines) // SAMPLED_LINES, 1)]]
    delimiter = "\t" if single_column else _delimiter(sample)
    if delimiter == " ":
        lines = _with_whole_names(lines)
    rows = [Row.of_line(number, line, delimiter) for number, line in lines]
    hashed = [Row.of_line(number, line, delimiter) for number, line in comments if HASHED.match(line)]
    width = len(trimmed(rows[-1].cells()))
    has_one_column = all(len(split(line, delimiter)) == 1 for line in sample)
    kind = "text" if has_one_column else f"{DELIMITERS[delimiter]} text"
    return Sheet(rows, kind, delimiter, tuple(comments), tuple(row for row in hashed if _is_like_data(row, width)))


def _delimiter(sample: list[str]) -> str:
    for mark in "\t;,":
        if _plainly_separates(sample, mark):
            return mark
    present = [mark for mark in DELIMITERS if mark == " " or any(mark in line for line in sample)]
    return max(present, key=lambda mark: round(sum(_share_of_numbers(line, mark) for line in sample) / len(sample), 2))


def _plainly_separates(sample: list[str], mark: str) -> bool:
    """Spaces in names and decimal commas can make more numbers than the true delimiter does."""
    rows = [cells for cells in (trimmed(split(line, mark)) for line in sample) if len(cells) > 1]
    texts = [cell for cells in rows if any(map(is_numeric, cells)) for cell in cells if is_text(cell)]
    hides_numbers = any(sum(map(is_number, re.split("[ ,;]", text))) > 1 or text.endswith(",") for text in texts)
    return any(any(map(is_numeric, cells)) for cells in rows) and 3 * len(rows) > len(sample) and not hides_numbers


def _share_of_numbers(line: str, delimiter: str) -> float:
    """Up to two names may lead the row, if a number follows them."""
    cells = trimmed(split(line, delimiter))
    if not any(map(is_numeric, cells)):
        return 0.0
    names = next(position for position, cell in enumerate(cells) if not is_text(cell))
    counted = cells[names:] if names <= 2 else cells
    return sum(not is_text(cell) for cell in counted) / len(counted)


def _with_whole_names(lines: list[Line]) -> list[Line]:
    """A matrix as R or pandas prints it may have spaces in its names. Its header is then the rows' names, run on."""
    (header_number, header), *body = lines
    titles = header.split()
    if len(titles) <= len(body) or '"' in header:
        return lines
    rows = [line.rsplit(maxsplit=len(body)) for _, line in body]
    if [word for name, *_ in rows for word in name.split()] != titles:
        return lines
    names = [f'"{" ".join(name.split())}"' for name, *_ in rows]
    rewritten = [" ".join([name, *values]) for name, (_, *values) in zip(names, rows, strict=True)]
    return [(header_number, " ".join(names)), *zip((number for number, _ in body), rewritten, strict=True)]


def _is_like_data(row: Row, width: int) -> bool:
    cells = trimmed(row.cells())
    return len(cells) == width > 1 and (width == 2 or any(map(is_number, cells[1:])))


def has_decimal_commas_only(text: str, source: object, species: int, names: Names | None) -> bool:
    """Whether lines such as 0,25 are one column with a number for each species, and not two columns."""
    start = text[: 1 << 20]
    wholes = COMMA_DECIMAL.findall(start)
    with_commas = [line for line in start.split("\n") if "," in line and not line.startswith("#")]
    if not wholes or len(wholes) < len(with_commas):
        return False
    numbers = len(BEGINS_WITH_NUMBER.findall(start))
    if numbers == 1 and species == 2 and _has_a_word_for_a_value(start):
        raise InputError(
            f"{source}: {quoted(with_commas[0].strip())} may be two values, or one with a decimal comma whose "
            "neighbour is no number. Give a number for each species, with a decimal point."
        )
    if numbers != species:
        return False
    are_the_names = set(wholes) == set(names or ())
    is_headed_by_names = set(with_commas[0].strip().split(",")) == set(names or ())
    if is_headed_by_names or (are_the_names and not numbering(wholes)):
        return False
    if species > 1 and (are_the_names or numbering(wholes) == list(range(species))):
        raise InputError(
            f"{source}: {quoted(with_commas[0].strip())} may be a number with a decimal comma, or a row's number and "
            "its value. Add a header with two names, or write decimal points."
        )
    return True


def _has_a_word_for_a_value(text: str) -> bool:
    """Whether a line is one word, such as NA or n.s. The first line may be a title."""
    lines = [line.strip() for line in text.split("\n") if line.strip() and not COMMENT.match(line)]
    return is_missing(lines[0]) or any(len(line.split()) == 1 and "," not in line for line in lines[1:])
