"""Which code is running. Work of other code must not be mixed in, even under the same version."""

import hashlib
from pathlib import Path

PACKAGES = ("abm", "optim", "streamflow")  # all that a run or a trial depends on


def source_digest(root: Path) -> str:
    """The SHA-256 of the packages' source, whatever its line endings."""
    files = (path for package in PACKAGES for path in (root / package).rglob("[!.]*.py"))
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(root).as_posix() for path in files):
        text = (root / name).read_bytes().replace(b"\r\n", b"\n")
        digest.update(name.encode() + b"\0" + text + b"\0")
    return digest.hexdigest()


# Taken on import: files that change later are not the code that this process runs.
SOURCE_SHA256 = source_digest(Path(__file__).parents[1])
