"""XML as a tree whose tags have no namespaces."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element, ParseError

from cops_converters.model.errors import InputError


def parse_xml(text: str, kind: str) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    try:  # without the declaration of an encoding, for the text is decoded already
        root = ElementTree.fromstring(re.sub(r"^(\s*)<\?xml[^>]*>", r"\1", text), forbid_dtd=True)
    except DefusedXmlException:
        cause = f"{kind} has no DOCTYPE, whose entities could expand without limit: delete it"
        raise InputError(cause, line=text.count("\n", 0, text.find("<!DOCTYPE")) + 1) from None
    except ParseError as error:
        raise InputError(f"this is not valid {kind}: {str(error).partition(':')[0]}", line=error.position[0]) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
