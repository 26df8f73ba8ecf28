"""Coordinate reference systems, as files state them. Relievo notes them, and reprojects nothing."""

import re
from collections.abc import Mapping

DEGREE = "degree"

# GeoTIFF's keys and codes.
_MODEL, _GEOGRAPHIC, _PROJECTED, _LINEAR_UNIT = 1024, 2048, 3072, 3076
_GEOGRAPHIC_MODEL, _USER_DEFINED = 2, 32767
_UNITS = {9001: "metre", 9002: "foot", 9003: "US survey foot"}

_METRES = {1.0: "metre", 0.3048: "foot", 0.3048006: "US survey foot"}
_NAME = re.compile(r'\w+\s*\[\s*"([^"]*)"')
_UNIT = re.compile(r'(?<!ANGLE)UNIT\s*\[\s*"([^"]*)"\s*,\s*(\d+\.?\d*)')
_VERTICAL = re.compile(r"\bVERT_?CR?S\b")
_FLAT = re.compile(r"\b(PROJCR?S|LOCAL_CS|ENGCRS|GEOCCS)\b")


def from_geo_keys(keys: Mapping[int, int], citation: str) -> tuple[str, str]:
    """The system and its unit."""
    code = keys.get(_PROJECTED, keys.get(_GEOGRAPHIC, 0))
    system = f"EPSG:{code}" if 0 < code < _USER_DEFINED else citation.split("|")[0].strip("\0 ")
    is_geographic = keys.get(_MODEL) == _GEOGRAPHIC_MODEL
    return system, DEGREE if is_geographic else _UNITS.get(keys.get(_LINEAR_UNIT, 0), "")


def unit_of(wkt: str) -> str:
    """Of x and y. In well-known text that is the last one before the system of heights."""
    horizontal = _VERTICAL.split(wkt)[0]
    if not _FLAT.search(horizontal):
        return DEGREE if re.search(r"\bGEOGCR?S\b", horizontal) else ""
    name, metres = [("", "0"), *_UNIT.findall(horizontal)][-1]
    return _METRES.get(round(float(metres), 7), name)


def name_of(system: str) -> str:
    """Short enough for a message."""
    return named[1] if (named := _NAME.match(system)) else system[:80]
