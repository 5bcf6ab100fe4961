"""Answers are TypedDicts, which mypy checks and which cost nothing to build.

`documented` puts the docstrings of their fields into the OpenAPI document.
"""

from pydantic import ConfigDict, with_config

documented = with_config(ConfigDict(use_attribute_docstrings=True))
