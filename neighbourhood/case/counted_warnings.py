"""One sentence for a warning that many customers or assets share."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

_FEWEST_COUNTED = 3
_PARTICULARS = re.compile(r"'[^']*'|\d+(?:[.,:-]\d+)*")  # columns, numbers and times


def counted(warnings: Iterable[str], paths: Collection[str]) -> list[str]:
    """The warnings without repeats. Of many that differ only in figures and in one of `paths`, the first stays.

    A path is that of an asset or a meter, with which a warning begins.
    """
    alike: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for warning in dict.fromkeys(warnings):
        starts = (warning[: end.start()] for end in re.finditer("[.: ]", warning))
        path = max((start for start in starts if start in paths), key=len, default=None)
        if path is None:
            alike[warning,].append(warning)
            continue
        section, _, name = path.partition(".")
        rest = re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", "0", warning[len(path) :])
        alike[section, _PARTICULARS.sub("", rest)].append(warning)
    sentences = []
    for (section, *_), found in alike.items():
        if len(found) < _FEWEST_COUNTED:
            sentences += found
        else:
            sentences.append(f"{found[0]} The like holds for {len(found) - 1:,} more under {section}.")
    return sentences
