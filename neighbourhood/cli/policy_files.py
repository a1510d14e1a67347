"""The policy and the checkpoint in a command's --out folder. Neither is ever lost to another case's."""

import itertools
from contextlib import suppress
from pathlib import Path
from weakref import WeakKeyDictionary

from neighbourhood.case.schema import Case
from neighbourhood.cli.terminal import show_warning
from neighbourhood.errors import InputError
from neighbourhood.policy.matching import Match, match
from neighbourhood.policy.policy import Policy, load_policy
from neighbourhood.policy.policy_file import (
    CHECKPOINT_FILE,
    POLICY_FILE,
    is_torn,
    read_policy,
    reporting_damage,
)

_SAVED_IN: WeakKeyDictionary[Policy, Path] = WeakKeyDictionary()


def _set_aside(path: Path, reason: str) -> None:
    names = (path.with_stem(f"{path.stem}-earlier-{number}") for number in itertools.count(1))
    kept = next(name for name in names if not name.exists())
    try:
        path.rename(kept)
    except OSError as error:
        raise InputError(f"Cannot rename {path} ({error.strerror}). Choose another folder.") from None
    show_warning(f"{path} {reason}. It is kept as {kept.name}; delete that if you do not need it.")


def _match(path: Path, case: Case) -> Match:
    with reporting_damage(path):
        return match(read_policy(path).trained_for, case)


def _spare_other_case(path: Path, case: Case) -> None:
    if not path.exists():
        return
    found = _match(path, case)
    if found.differing_key is not None:
        _set_aside(path, f"was trained for another case, in which {found.differing_key} differs")
    elif not found.is_certain:
        _set_aside(path, "was trained by an earlier version, on other series")


def checkpoint_in(folder: Path, case: Case) -> Path:
    """The file for this case's checkpoints. One that is damaged or another case's is moved out of its way."""
    path = folder / CHECKPOINT_FILE
    if is_torn(path):
        _set_aside(path, "is damaged")
    elif path.exists():
        _spare_other_case(path, case)
    return path


def policy_to_resume(folder: Path, case: Case) -> Policy:
    """The folder's checkpoint, which is the newer if there are both, or else its policy."""
    checkpoint = folder / CHECKPOINT_FILE
    if not (folder / POLICY_FILE).exists():
        return load_policy(folder, case)
    is_whole = checkpoint.exists() and not is_torn(checkpoint)
    if is_whole and _match(checkpoint, case).differing_key is None:
        return load_policy(checkpoint, case)
    return load_policy(folder / POLICY_FILE, case)


def save_policy(policy: Policy, folder: Path, *, is_resumed: bool = False) -> None:
    """Save the policy unless that has been done, and remove its checkpoint, which is then needless."""
    path = folder / POLICY_FILE
    if _SAVED_IN.get(policy) != folder:
        _spare_other_case(path, policy.case)
        if path.exists() and policy.stopped_by == "interrupt" and not is_resumed:
            _set_aside(path, "may be better than the policy whose training was interrupted")
        policy.save(path)
        _SAVED_IN[policy] = folder
    (folder / CHECKPOINT_FILE).unlink(missing_ok=True)


def save_at_once(policy: Policy, folder: Path, *, is_resumed: bool = False) -> None:
    """Save a policy as soon as it exists, even if Ctrl-C comes meanwhile.

    A full disk is left for `save_policy` to report, with the results, so that the answer is still printed.
    """
    with suppress(InputError):
        try:
            save_policy(policy, folder, is_resumed=is_resumed)
        except KeyboardInterrupt:
            save_policy(policy, folder, is_resumed=is_resumed)
            raise
