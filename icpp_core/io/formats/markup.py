"""Elements of XML, with nothing fetched and no entity expanded."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from icpp_core.errors import InputError
from icpp_core.io.formats.encodings import utf8_blocks
from icpp_core.io.formats.sources import Source, damaged

MAX_DEPTH = 200


def xml_elements(source: Source, tag: str, encoding: str | None = None) -> Iterator[tuple[Element, float]]:
    """Each element with this tag, whole, and the share of the file that has been read.

    Prefixes are dropped from all names, since exports often use some that they do not declare.
    """
    builder = TreeBuilder()
    open_elements: list[Element] = []
    finished: list[Element] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(open_elements) > MAX_DEPTH:
            raise damaged(source.name)
        plain_attributes = {_without_prefix(key): value for key, value in attributes.items()}
        open_elements.append(builder.start(_without_prefix(name), plain_attributes))

    def end(name: str) -> None:
        element = open_elements.pop()
        builder.end(element.tag)
        if element.tag == tag:
            finished.append(element)
            if open_elements:
                del open_elements[-1][-1]  # Or the whole file would pile up in memory.

    def refuse_entity(*declaration: object) -> None:
        raise InputError(f"{source.name} declares XML entities, which ICPP does not expand. Export it again.")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    try:
        for number, (block, done) in enumerate(utf8_blocks(source, encoding)):
            text = block.decode()
            parser.Parse(text if number else text.lstrip(), False)
            yield from ((element, done) for element in finished)
            finished.clear()
        parser.Parse("", True)
    except expat.ExpatError as error:
        raise damaged(source.name) from error
    yield from ((element, 1.0) for element in finished)


def _without_prefix(name: str) -> str:
    return name.rpartition(":")[2]
