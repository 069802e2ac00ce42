"""The forms in which any result of `analyze` can be shown or saved."""

import json
from abc import ABC, abstractmethod
from typing import Any

from headways.numerics.base.files import PathLike, write_text
from headways.numerics.base.strict_json import dumps


class Presentable(ABC):
    """Text, JSON and HTML of one lane or of several."""

    warnings: list[str]

    @property
    @abstractmethod
    def source(self) -> str:
        """The name of the file or model that the record came from."""

    @property
    @abstractmethod
    def conclusion(self) -> list[str]:
        """The answer in plain words, one paragraph a question."""

    @abstractmethod
    def _as_data(self) -> dict[str, Any]: ...

    def to_json(self) -> str:
        """Return every figure as strict JSON, with null for what is unknown or infinite."""
        return dumps(self._as_data())

    def to_dict(self) -> dict[str, Any]:
        """Return the content of `to_json` as plain Python values."""
        return dict(json.loads(self.to_json()))

    def to_html(self, path: PathLike | None = None) -> str:
        """Return the report as one self-contained page, and write it to `path` if given."""
        from headways.pages.analysis import analysis_page

        page = analysis_page(self)
        if path is not None:
            write_text(path, page)
        return page

    def _repr_html_(self) -> str:
        from headways.pages.analysis import notebook_html

        return notebook_html(self)

    def __repr__(self) -> str:
        from headways.report.terminal import summary

        return summary(self, with_warnings=True)
