"""The section "The file": read a certificate, and fill in its absent keys."""

import gzip
import json
import unicodedata
import zlib
from fractions import Fraction
from math import inf
from pathlib import Path

BRANCH_KINDS = ("count", "any open", "serves", "edge", "arc", "entries", "visits")
BRANCH_KINDS += ("drop arcs", "drop routes")
CUT_KINDS = ("link", "capacity", "supply", "cover", "overload", "rank one")
COUNTING_KINDS = ("most entries", "least entries", "most visits", "least visits")
ROW_KINDS = (*CUT_KINDS, "edge", "arc", *COUNTING_KINDS)
VARIABLE_KINDS = ("open", "routes", "band", "sources", "all routes")
TYPED_KINDS = ("source routes", "type routes")
REQUIRED = object()


class Malformed(Exception):
    pass


def expect(holds, what):
    if not holds:
        raise Malformed(f"expected {what}")


def whole(least, most):
    def read(value):
        expect(type(value) is int and least <= value <= most, f"a whole number up to {most}")
        return value

    return read


def dual(value):
    expect(type(value) in (int, float) and abs(value) <= 1e100, "a dual")
    return Fraction(float(value))


def text(value):
    expect(type(value) is str, "text")
    expect(
        all(unicodedata.category(letter) not in ("Cc", "Cs") for letter in value),
        "no control character",
    )
    return value


def digits(value):
    expect(type(value) is str and set(value) <= set("0123456789abcdef"), "hexadecimal digits")
    return value


def one_of(*choices):
    def read(value):
        expect(value in choices, f"one of {choices}")
        return value

    return read


def or_null(entry):
    return lambda value: None if value is None else entry(value)


def list_of(entry, least=0, most=inf):
    def read(value):
        expect(type(value) is list and least <= len(value) <= most, f"{least} to {most} entries")
        return [entry(own) for own in value]

    return read


def any_object(value):
    expect(type(value) is dict, "an object")
    return value


def object_of(**keys):
    """Each key comes with its reader, and with what stands for it if it is absent."""

    def read(value):
        expect(any_object(value).keys() <= keys.keys(), f"only the keys {list(keys)}")
        filled = {key: value.get(key, absent) for key, (_, absent) in keys.items()}
        expect(REQUIRED not in filled.values(), "every required key")
        return {key: entry(filled[key]) for key, (entry, _) in keys.items()}

    return read


def row_dual(value):
    expect(type(value) is list and len(value) == 2, "a pair")
    return index(value[0]), dual(value[1])


index = whole(0, 10**8 - 1)
indices = list_of(index, most=1000)
variable = object_of(
    kind=(one_of(*VARIABLE_KINDS, *TYPED_KINDS), REQUIRED), source=(index, 0), band=(index, 0)
)
branch = object_of(
    kind=(one_of(*BRANCH_KINDS), REQUIRED),
    variable=(or_null(variable), None),
    most=(index, 0),
    sources=(indices, []),
    customers=(indices, []),
    arcs=(list_of(digits, most=1000), []),
    gain=(dual, 0),
)
node = object_of(
    branch=(or_null(branch), None), children=(list_of(index), []), proof=(or_null(index), None)
)
row = object_of(
    kind=(one_of(*ROW_KINDS), REQUIRED),
    customers=(indices, []),
    sources=(indices, []),
    weights=(indices, []),
    number=(index, 0),
    variable=(or_null(variable), None),
    memory=(list_of(index), []),
)
proof = object_of(
    node=(index, 0),
    neighbours=(index, 0),
    customers=(list_of(dual), []),
    loads=(list_of(dual), []),
    routes=(list_of(dual), []),
    depot_loads=(list_of(dual), []),
    depot_routes=(list_of(dual), []),
    type_routes=(list_of(dual), []),
    sources=(dual, 0),
    all_routes=(dual, 0),
    rows=(list_of(row_dual, most=20_000), []),
)
part = object_of(
    nodes=(list_of(node, least=1), REQUIRED),
    rows=(list_of(row), []),
    proofs=(list_of(proof), []),
    bands=(list_of(list_of(whole(1, 10**30), most=5000)), []),
    neighbours=(list_of(list_of(indices)), []),
)
certificate = object_of(
    format=(one_of(*(f"lrip-certificate/{n}" for n in (1, 2, 3))), REQUIRED),
    problem=(text, REQUIRED),
    instance=(text, REQUIRED),
    claimed_bound=(or_null(dual), REQUIRED),
    solution=(or_null(any_object), None),
    parts=(list_of(part), []),
)


def without_repeats(pairs):
    expect(len(dict(pairs)) == len(pairs), "no repeated key")
    return dict(pairs)


def read_certificate(path):
    packed = Path(path).read_bytes()
    try:
        content = json.loads(
            gzip.decompress(packed).decode("utf-8-sig"), object_pairs_hook=without_repeats
        )
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise Malformed("expected JSON in UTF-8 and gzip") from error
    return certificate(content)
