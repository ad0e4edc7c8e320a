"""Text as people save it."""

import codecs


def decode(content: bytes) -> str:
    """UTF-8 or UTF-16. An unmarked code page cannot be told from another, so only its ASCII is kept."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("ascii", errors="replace")
