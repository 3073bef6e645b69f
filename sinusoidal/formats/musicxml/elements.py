"""Adding XML elements."""

from xml.etree.ElementTree import Element, SubElement


def add(parent: Element, tag: str, text: object = None, **attributes: str) -> Element:
    child = SubElement(parent, tag, attributes)
    child.text = None if text is None else str(text)
    return child


def fill(parent: Element, children: dict[str, object]) -> None:
    for tag, text in children.items():
        add(parent, tag, text)
