"""A file's bytes as text, whichever way it was saved."""

from buildings.errors import BuildingError

# Left to choose among all encodings, charset_normalizer misreads small Western tables.
_WITHOUT_ZERO_BYTES = ["utf_8", "cp1252"]
_WITH_ZERO_BYTES = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_STRAY_ZERO_SHARE = 0.1  # of the bytes; UTF-16 has one for each digit and Latin letter
_ANY_MESS = 100.0  # units and numbers do not look like prose, which the library would hold against them
_END_PADDING = "\x1a\0"  # the end-of-file mark of DOS, and the zeros with which loggers fill a block
_NOT_TEXT = (
    "this is not a text file in Unicode or Western Windows text. Save it again as plain text in UTF-8."
)


def encoding_of(data: bytes) -> str:
    """Python's name of the encoding of Unicode or Western Windows text. Raises BuildingError for other data."""
    from charset_normalizer import from_bytes

    is_wide = data.rstrip(b"\0").count(0) > _STRAY_ZERO_SHARE * len(data.rstrip(b"\0"))
    candidates = _WITH_ZERO_BYTES if is_wide else _WITHOUT_ZERO_BYTES
    matches = from_bytes(data, cp_isolation=candidates, threshold=_ANY_MESS, preemptive_behaviour=False)
    fitting = [match.encoding for match in matches]
    if not fitting:
        raise BuildingError(_NOT_TEXT)
    return "utf_8" if "utf_8" in fitting else fitting[0]  # no other text is valid UTF-8 by chance


def decode(data: bytes, encoding: str | None = None) -> str:
    r"""Decode a text file, and make its line ends plain.

    Parameters
    ----------
    data : bytes
        The file's content.
    encoding : str, optional
        A code page, such as "cp1250". Without it, UTF-8, UTF-16, UTF-32 and Windows-1252 are recognised.

    Returns
    -------
    str
        The text, with "\n" between lines and no byte order mark.

    Raises
    ------
    BuildingError
        If the encoding is unknown or does not fit, or the data is not text.

    Examples
    --------
    >>> decode(b"m\xe5ler\r\n")
    'måler\n'
    """
    encoding = encoding or encoding_of(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise BuildingError(f"the encoding {encoding!r} is not known. Write it like cp1250.") from None
    except ValueError:
        raise BuildingError(f"the file cannot be read as {encoding}. Save it again as UTF-8.") from None
    text = text.replace("\ufeff", "").rstrip(_END_PADDING)
    if "\0" in text:
        raise BuildingError(_NOT_TEXT)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
