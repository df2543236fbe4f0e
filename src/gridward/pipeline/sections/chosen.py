"""A setting that chooses all, none or some of a kind of component."""

from typing import Annotated

from pydantic import Discriminator, Tag

from gridward.pipeline.schema import KIND, Name, Table, TableFile


def form_of(value: object) -> str:
    if isinstance(value, str | dict | TableFile):
        return KIND + "file"
    return KIND + ("list" if isinstance(value, list) else "value")


Every = Annotated[bool, Tag(KIND + "value")]
Some = Annotated[Every | Annotated[list[Name], Tag(KIND + "list")] | Table, Discriminator(form_of)]
