"""One of the things that people choose among."""

from typing import Annotated, Any

from pydantic import Field, StringConstraints, model_validator

from app.studies.validation import Line, Short, Strict


class Item(Strict):
    id: Line = Field(description="Holds no `|`. Defaults to the label.")
    label: Line = Field(description="What participants read. Defaults to the id.")
    description: Short = ""
    value: float | None = Field(None, description="A known attribute, such as price. It never informs the result.")
    attributes: dict[Line, Short] = Field({}, max_length=30, description="Shown on the card.")
    image: Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{32}$")] | None = Field(
        None, description="An id from `POST /images`."
    )

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, data: Any) -> Any:
        if isinstance(data, str | int | float) and not isinstance(data, bool):
            return {"id": data, "label": data}
        if isinstance(data, dict) and (name := data.get("id", data.get("label"))) is not None:
            return {"id": name, **data, "label": data.get("label") or name}
        return data
