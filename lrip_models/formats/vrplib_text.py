"""VRPLIB instances of the capacitated problem, and their .sol files."""

import itertools
import re
from typing import Any

from lrip_models.errors import InputError, note
from lrip_models.formats.numbers import is_number
from lrip_models.formats.text import Line, Numbers

_ROUNDING = {"EUC_2D": "nearest", "CEIL_2D": "ceil", "FLOOR_2D": "floor"}
_KEYS = {"NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "EDGE_WEIGHT_TYPE"}
_KEYS |= {"EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"}
_NODE_SECTIONS = {"NODE_COORD": 2, "DISPLAY_DATA": 2, "DEMAND": 1}
_SECTIONS = {*_NODE_SECTIONS, "DEPOT", "EDGE_WEIGHT"}


def recognises(lines: list[Line]) -> bool:
    return re.match(r"[A-Z_]+ ?:", " ".join(lines[0].words)) is not None


def translate(lines: list[Line], source: str) -> dict[str, Any]:
    """Number the sites from 0 at the depot, as .sol files do."""
    from vrplib.parse import parse_vrplib

    texts, sections = _screened(lines, source)
    try:
        file = parse_vrplib("\n".join(_for_the_library(texts, sections)), False)
    except (ValueError, RuntimeError, TypeError, IndexError, OverflowError) as error:
        raise InputError(f"{source}: not valid VRPLIB: {error}") from None
    if file["depot"].tolist() != [0]:
        raise InputError(f"{source}: DEPOT_SECTION: there must be one depot, and it must be node 1")
    names, demands = [str(node) for node in range(file["dimension"])], file["demand"].tolist()
    if demands[0]:
        raise InputError(f"{source}: DEMAND_SECTION: the depot must have no demand")
    sites: list[dict[str, Any]] = [
        {"id": name, "demand": {"goods": demand} if demand else {}}
        for name, demand in zip(names, demands, strict=True)
    ]
    for site, (x, y) in zip(
        sites, file.get("node_coord", file.get("display_data", ())), strict=False
    ):
        site.update(x=float(x), y=float(y))
    fleet = {"id": "vehicle", "count": file.get("vehicles"), "capacity": file["capacity"]}
    return {
        "problem": "multilevel",
        **({"name": texts["NAME"]} if texts.get("NAME") else {}),
        "products": [{"id": "goods", "volume": 1}],
        "distance": _distance(file, names, source),
        "sites": sites,
        "areas": [{"id": "area", "depot": names[0], "stops": names[1:], "fleet": [fleet]}],
    }


def _distance(file: dict[str, Any], names: list[str], source: str) -> dict[str, Any]:
    if file["edge_weight_type"] != "EXPLICIT":
        return {"rounding": _ROUNDING[file["edge_weight_type"]]}
    if (values := file["edge_weight"]).size != len(names) ** 2:
        raise InputError(f"{source}: EDGE_WEIGHT_SECTION: the number of values fits no DIMENSION")
    return {"metric": "matrix", "ids": names, "values": values.reshape(len(names), -1).tolist()}


def _screened(lines: list[Line], source: str) -> tuple[dict[str, str], dict[str, list[Line]]]:
    """The library passes over much that it does not know, so refuse all that first."""
    texts: dict[str, str] = {}
    sections: dict[str, list[Line]] = {}
    rows: list[Line] | None = None
    for line in itertools.takewhile(lambda line: line.words != ["EOF"], lines):
        key, _, value = (part.strip() for part in " ".join(line.words).partition(":"))
        name, place = key.removesuffix("_SECTION"), f"{source}: line {line.number}"
        if rows is not None and not key[:1].isupper():
            rows.append(line)
        elif key not in _KEYS and (name == key or name not in _SECTIONS):
            raise InputError(
                f"{place}: {key!r:.40} is not supported: of VRPLIB, only the capacitated problem "
                "with one depot is read, and leaving this out would change the problem"
            )
        elif (name in texts and name != "COMMENT") or name in sections:
            raise InputError(f"{place}: {key} appears twice")
        elif name == key:
            texts[key], rows = value, None
        else:
            rows = sections[name] = []
    _require_known_kind(texts, sections, source)
    if not any(line.words == ["EOF"] for line in lines) and list(sections)[-1] != "DEPOT":
        note(f"{source}: there is no EOF, so check that the file is whole")
    return texts, sections


def _require_known_kind(
    texts: dict[str, str], sections: dict[str, list[Line]], source: str
) -> None:
    explicit = texts.get("EDGE_WEIGHT_TYPE") == "EXPLICIT"
    allowed = {
        "TYPE": ("CVRP", "ACVRP"),
        "EDGE_WEIGHT_TYPE": (*_ROUNDING, "EXPLICIT"),
        "EDGE_WEIGHT_FORMAT": ("FULL_MATRIX", "LOWER_ROW") if explicit else ("FUNCTION",),
        "NODE_COORD_TYPE": ("TWOD_COORDS", "NO_COORDS"),
    }
    for key, values in allowed.items():
        if texts.get(key, values[0]) not in values:
            raise InputError(
                f"{source}: {key} {texts[key]!r:.40} is not supported, only {' or '.join(values)}"
            )
    if "EDGE_WEIGHT" in sections and not explicit:
        raise InputError(f"{source}: EDGE_WEIGHT_SECTION needs the EDGE_WEIGHT_TYPE EXPLICIT")
    for key in ("DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE", *["EDGE_WEIGHT_FORMAT"] * explicit):
        if key not in texts:
            raise InputError(f"{source}: {key} is missing")
    for name in ("EDGE_WEIGHT" if explicit else "NODE_COORD", "DEMAND", "DEPOT"):
        if not sections.get(name):
            raise InputError(f"{source}: {name}_SECTION is missing; the file may be truncated")
    for key in ("DIMENSION", "CAPACITY", "VEHICLES"):
        if key in texts and not (
            texts[key].isdecimal() or (key == "CAPACITY" and is_number(texts[key]))
        ):
            raise InputError(f"{source}: {key} must be a number, not {texts[key]!r:.40}")
    for name, rows in sections.items():
        numbers = Numbers(rows, source)
        if name not in _NODE_SECTIONS:
            for _ in range(sum(len(row.words) for row in rows)):
                numbers.take(f"a value of {name}_SECTION")
            continue
        if str(len(rows)) != texts["DIMENSION"].lstrip("0") or len(rows) < 2:
            raise InputError(
                f"{source}: {name}_SECTION has {len(rows)} rows for the DIMENSION "
                f"{texts['DIMENSION']:.20}"
            )
        for node, row in enumerate(rows, 1):
            if (
                numbers.take("a node's number") != node
                or len(row.words) != 1 + _NODE_SECTIONS[name]
            ):
                raise numbers.error(f"expected node {node} and {_NODE_SECTIONS[name]} more numbers")
            for _ in row.words[1:]:
                numbers.take(f"a value of node {node}")


def _for_the_library(texts: dict[str, str], sections: dict[str, list[Line]]) -> list[str]:
    """Leave out the free text, in which it would take "EOF" for the end."""
    lines = [f"{key}: {value}" for key, value in texts.items() if key not in ("NAME", "COMMENT")]
    for name, rows in sections.items():
        body = [" ".join(row.words) for row in rows]
        lines += [f"{name}_SECTION", *(body if name in _NODE_SECTIONS else [" ".join(body)])]
    return lines
