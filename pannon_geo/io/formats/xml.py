"""XML, read one record at a time and without entities."""

import io
import re
from collections.abc import Iterator
from pathlib import Path

from lxml import etree

from pannon_geo.core.errors import InputError


def root_name(path: Path, content: str) -> str:
    # An entity that an outside DTD defines would silently drop out of the text.
    uses_outside = re.search(r"<!DOCTYPE (?!html)", content[:20_000], re.IGNORECASE) and re.search(
        r"&(?!(?:lt|gt|amp|quot|apos);)\w+;", content
    )
    if "<!ENTITY" in content or uses_outside:
        raise InputError(f"{path}: XML with entity definitions is not read; save it without them")
    start = re.search(
        r"<(?:[\w.-]+:)?([\w.-]+)[\s/>]",
        re.sub(r"<!--.*?-->", "", content[:20_000], flags=re.DOTALL),
    )
    return start[1] if start else ""


def records(path: Path, content: str, *tags: str) -> Iterator[etree._Element]:
    """The elements with these names, in any namespace. Each is emptied after its turn."""
    # The text is decoded already, so its declared encoding no longer holds.
    source = io.BytesIO(re.sub(r"^\s*<\?xml[^>]*\?>", "", content).encode())
    wanted = [f"{{*}}{tag}" for tag in tags]
    try:
        for _, element in etree.iterparse(
            source, tag=wanted, resolve_entities=False, no_network=True
        ):
            yield element
            element.clear(keep_tail=True)
    except etree.XMLSyntaxError as error:
        raise InputError(
            f"{path}, line {error.lineno}: broken XML ({error.msg}); the file may be cut short"
        ) from None


def name_of(element: etree._Element) -> str:
    return element.tag.rpartition("}")[2]


def flatten(element: etree._Element, prefix: str = "") -> dict[str, str]:
    """Every text and attribute below an element, by keys like `time/value` and `@publicID`."""
    found = {f"{prefix}@{key}": value for key, value in element.items()}
    for child in element.iterchildren("*"):
        key = prefix + child.tag.rpartition("}")[2]
        if child.text and (text := child.text.strip()):
            found.setdefault(key, text)
        if len(child) or child.attrib:
            found = flatten(child, key + "/") | found
    return found
