"""The service's settings, each read from the environment variable HULLPRICE_<NAME>."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from platformdirs import user_data_path
from pydantic import AfterValidator, Field, PositiveFloat, PositiveInt, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.logs import LogFormat
from app.market.limits import Limits
from app.startup import default_threads

_FROM_ENVIRONMENT = SettingsConfigDict(env_prefix="HULLPRICE_", env_ignore_empty=True, hide_input_in_errors=True)
_NAME_AND_KEY = re.compile(r"([\w.@-]{1,64})\s*:\s*([!-~]+)", re.ASCII)
_PATH = re.compile(r"(/[\w~-][\w.~@-]*)*", re.ASCII)


def as_path_prefix(text: str) -> str:
    """With a slash before it and none after, or else empty. Nothing in it needs escaping in a header or a page."""
    prefix = f"/{text.removeprefix('/')}".removesuffix("/")
    if not _PATH.fullmatch(prefix):
        raise ValueError("it must be a plain path, such as /tools/hullprice")
    return prefix


class PostgresSettings(BaseSettings):
    """Apart from the rest, for the code that looks for Postgres's programs."""

    model_config = _FROM_ENVIRONMENT

    postgres_bin: Path | None = None


class Settings(PostgresSettings, Limits):
    model_config = _FROM_ENVIRONMENT

    database_url: SecretStr | None = None
    data_dir: Path = Field(default_factory=lambda: user_data_path("hullprice"))
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 8000
    path_prefix: Annotated[str, AfterValidator(as_path_prefix)] = ""
    api_keys: Annotated[tuple[tuple[str, SecretStr], ...], NoDecode] = ()
    allow_unauthenticated: bool = False
    allowed_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    threads: PositiveInt = Field(default_factory=default_threads)
    lease_s: Annotated[float, Field(ge=1, le=3600)] = 15.0
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: LogFormat = "auto"
    max_job_memory_mb: PositiveInt = 8_192
    max_request_memory_mb: PositiveInt = 2_048
    max_request_time_s: PositiveFloat = 300.0
    max_queued_jobs: PositiveInt = 1_000
    max_posted_prices: PositiveInt = 100

    @field_validator("database_url")
    @classmethod
    def _names_postgres(cls, url: SecretStr | None) -> SecretStr | None:
        if url is None:
            return None
        scheme, _, rest = url.get_secret_value().partition("://")
        if scheme not in ("postgresql", "postgres", "postgresql+psycopg"):
            raise ValueError("it must look like postgresql://user:password@host/database")
        return SecretStr(f"postgresql://{rest}")

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split_keys(cls, text: object) -> object:
        if not isinstance(text, str):
            return text
        names: dict[str, str] = {}
        for position, entry in enumerate(text.split(","), 1):
            if (found := _NAME_AND_KEY.fullmatch(entry.strip())) is None:
                raise ValueError(f"entry {position} is not name:key, in ASCII without spaces")
            if found[2] in names:
                raise ValueError(f"entry {position} repeats an earlier key")
            names[found[2]] = found[1]
        return [(name, key) for key, name in names.items()]

    @field_validator("allowed_hosts", mode="before")
    @classmethod
    def _split_hosts(cls, text: object) -> object:
        return text.lower().replace(",", " ").split() if isinstance(text, str) else text

    @field_validator("log_level", "log_format", mode="before")
    @classmethod
    def _any_case(cls, word: str) -> str:
        return word.lower()

    def with_database(self, url: str) -> Self:
        return self.model_copy(update={"database_url": SecretStr(url)})

    @property
    def dsn(self) -> str:
        """The database's URL, once the command has settled which database to use."""
        if self.database_url is None:
            raise LookupError("no database has been chosen")
        return self.database_url.get_secret_value()
