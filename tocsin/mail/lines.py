"""Keeps text from a feed on one line, in a header or a sentence."""


def flatten(text: str) -> str:
    """`text` without what could break a line or turn its direction."""
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())
