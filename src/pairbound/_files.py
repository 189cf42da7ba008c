"""Output files that are written whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from .errors import InputError


def _draft(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")


def _is_stream(target: Path) -> bool:
    """A device or a pipe, which must be written through and never replaced."""
    return target.exists() and not target.is_file() and not target.is_dir()


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a path that `write_whole` could not write, and leave what is there untouched."""
    try:
        if _is_stream(Path(path)):
            return
        target = Path(path).resolve()
        if target.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Give the name of a file.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {path}: the file is read-only. Choose another name.")
        draft = _draft(target)
        draft.touch(exist_ok=False)
        draft.unlink()
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose a folder that you can write to.") from None


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write beside the target and rename, so that a crash or a full disk keeps the old file."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(path).resolve()
    draft = _draft(target)
    try:
        if _is_stream(Path(path)):
            Path(path).write_bytes(data)
            return
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Check the folder and its free space.") from None
