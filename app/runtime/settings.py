"""The BIDPRICE_* environment variables."""

import os
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import quote

import platformdirs
from pydantic import BeforeValidator, Field
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.runtime import memory

PATH_PREFIX_PATTERN = r"^(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*/?$"

_DATABASE_FILE = "bidprice.db"
# However little memory there is, the cache may grow to this size, which is a judgement.
_LEAST_CACHE_MEGABYTES = 200


def _default_database_url() -> str:
    folder = Path.cwd()
    if not os.access(folder, os.W_OK) and not (folder / _DATABASE_FILE).exists():
        folder = platformdirs.user_data_path("bidprice")
    return f"sqlite:///{quote(str(folder / _DATABASE_FILE), errors='surrogateescape')}"


def default_cache_megabytes(workers: int = 1) -> int:
    """Return each worker's share of half the usable memory. Only sessions in use take any of it."""
    return max(_LEAST_CACHE_MEGABYTES, memory.usable_bytes() // 2**20 // 2 // workers)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="BIDPRICE_", env_ignore_empty=True, allow_inf_nan=False)

    database_url: str = Field(default_factory=_default_database_url)
    host: str = "127.0.0.1"
    root_path: str = Field(default="", pattern=PATH_PREFIX_PATTERN)
    database_connections: int = Field(default=12, ge=1, le=256)
    lock_timeout_seconds: float = Field(default=5.0, gt=0, le=3600)
    commit_size: int = Field(default=256, ge=1, le=10_000)
    queue_size: int = Field(default=2_000, ge=1)
    idempotency_hours: float = Field(default=24.0, gt=0, le=24 * 366)
    cache_sessions: int = Field(default=100_000, ge=1)
    cache_megabytes: int = Field(default_factory=default_cache_megabytes, ge=1)
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"
