"""A folder of results, which records the fit and the settings that each file came from.

Only a file on that record is ever replaced. The record is written before the files, so that a
run that is killed leaves none unlisted, and the note of those out of date is true at all times.
"""

import copy
import json
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from ..data._common._errors import InputError
from ..data._common._output import atomic_path, prepare_output, remove, write_text
from ..data._loading._result_files import RECORD, digest, heading, heading_of_file, read_record

NOTE = "OUT-OF-DATE.txt"
_HEADING = "These files are of another fit, other settings or an unfinished run than the latest:"

# Text, bytes, or a function that writes to a path.
Content = str | bytes | Callable[[Path], None]


class ResultsFolder:
    """Use it while the folder is `locked`.

    A file's entry has its ``fit`` and ``settings``, each None if it depends on none; the
    ``command``; and ``heading``, a digest of its first line, by which it is known after a user
    has put another file in its place. A file that is ``unfinished`` may be of either of two runs.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        record = read_record(path)
        self.is_recorded = bool(record)
        self._latest: dict[str, Any] = record.get("latest", {})
        self._settings: dict[str, Any] = record.get("settings", {})
        self._files: dict[str, dict[str, Any]] = record.get("files", {})

    @property
    def files(self) -> list[str]:
        """The results that are there."""
        return sorted(name for name in self._files if (self.path / name).is_file())

    @property
    def stale(self) -> list[str]:
        """Those that do not belong with the latest."""
        return [name for name in self.files if self._is_stale(self._files[name])]

    def files_of(self, fit: str) -> list[str]:
        """Those that are known to be of this fit."""
        entries = ((name, self._files[name]) for name in self.files)
        return [n for n, entry in entries if entry.get("fit") == fit and "unfinished" not in entry]

    def _is_stale(self, entry: Mapping[str, Any]) -> bool:
        differs = (entry.get(key) not in (None, self._latest.get(key)) for key in self._latest)
        return bool(entry.get("unfinished")) or any(differs)

    def settings_of(self, fit: str) -> Any:
        """The settings of the latest results, if they are of this fit."""
        is_its = self._latest.get("fit") == fit
        return self._settings.get(self._latest.get("settings") or "") if is_its else None

    def adopt(self, name: str, fit: str) -> None:
        """Take a file for a result of this fit, whatever the record says."""
        entry = self._files.get(name, {})
        if entry.get("fit") != fit:
            self._files[name] = {"fit": fit, "heading": heading_of_file(self.path / name)}

    def check(self, files: Mapping[str, Content | None]) -> None:
        """Refuse to replace what is not a result. None is for content that is not yet made."""
        there = [name for name in files if (self.path / name).exists()]
        unknown = [name for name in there if name not in self._files]
        # A release that kept no record has left the same set of files, with the same headings.
        alike = all(heading(files[name]) == heading_of_file(self.path / name) for name in unknown)
        if unknown and not (alike and len(there) == len(files)):
            others = f", as would {', '.join(unknown[1:6])}" if unknown[1:] else ""
            raise InputError(
                f"is not a result of skrei's, and would be replaced{others}",
                path=self.path / unknown[0],
                remedy="Choose another folder for the results, or rename the file",
            )

    def write(
        self,
        files: Mapping[str, Content],
        *,
        fit: str | None = None,
        settings: Any = None,
        independent: Collection[str] = (),
        command: str | None = None,
    ) -> None:
        """Write results of a ``fit`` and, but for the ``independent`` ones, of ``settings``."""
        self.check(files)
        before, key = copy.deepcopy(vars(self)), None
        if settings is not None:
            key = digest(json.dumps(settings, sort_keys=True).encode())
            self._settings[key] = settings
        if fit is not None:
            kept = self._latest.get("settings") if self._latest.get("fit") == fit else None
            self._latest = {"fit": fit, "settings": key or kept}
        for name in files:
            own = None if name in independent else key
            self._files[name] = {
                "fit": fit,
                "settings": own,
                "command": command,
                "unfinished": True,
            }
        written = []
        try:
            self._save(coming=files)
            for name, content in files.items():
                _put(self.path / name, content)
                written.append(name)
        except BaseException:
            if not written:
                vars(self).update(before)
            self._save_if_possible()
            raise
        for name in files:
            del self._files[name]["unfinished"]
            self._files[name]["heading"] = heading_of_file(self.path / name)
        self._save()

    def _save_if_possible(self) -> None:
        try:
            self._save()
        except InputError:
            # The note that was written first still stands, and the first error says why.
            return

    def _save(self, coming: Collection[str] = ()) -> None:
        files = {name: self._files[name] for name in sorted({*self.files, *coming})}
        used = {self._latest.get("settings"), *(entry.get("settings") for entry in files.values())}
        settings = {key: table for key, table in self._settings.items() if key in used}
        record = {"latest": self._latest, "files": files, "settings": settings}
        stale = [name for name, entry in files.items() if self._is_stale(entry)]
        if stale:
            self._note(files, stale)
        write_text(self.path / RECORD, json.dumps(record, indent=1) + "\n")
        if not stale:
            self._note(files, stale)

    def _note(self, files: Collection[str], stale: list[str]) -> None:
        """A subfolder has a note of its own too, as it is opened on its own."""
        for place in {Path(), *(Path(name).parent for name in files)}:
            own = [Path(n).relative_to(place) for n in stale if Path(n).is_relative_to(place)]
            if own and (self.path / place).is_dir():
                lines = [_HEADING, *(name.as_posix() for name in own), ""]
                write_text(self.path / place / NOTE, "\n".join(lines))
            else:
                remove(self.path / place / NOTE)


def _put(path: Path, content: Content) -> None:
    prepare_output(path.parent)
    if callable(content):
        content(path)
        return
    with atomic_path(path) as temporary:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)
