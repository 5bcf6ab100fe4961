"""Answers are TypedDicts: checked by mypy, described in the OpenAPI document, and free to build."""

from pydantic import ConfigDict, with_config

documented = with_config(ConfigDict(use_attribute_docstrings=True))
