import pytest

from app.files import Columns
from app.studies.design.design import Design
from app.studies.importing import person_fields
from app.studies.importing.imports import ImportOptions, _read


@pytest.mark.parametrize(("name", "is_price"), [("airfare", True), ("entry_fee", True), ("welfare", False)])
def test_the_price_is_found_by_its_name(tmp_path, name, is_price):
    rows = [f"{row // 4},{row // 2},{row % 2},{'xy'[row // 3 % 2]},{10 + 5 * (row % 3)}" for row in range(24)]
    (path := tmp_path / "log.csv").write_text("\n".join([f"participant,question,chosen,brand,{name}", *rows]))
    design = _read(path, ImportOptions(goal="conjoint"), Columns(), lambda share: None)[1]
    assert design.goal.settings.price == (name if is_price else None)


def test_each_column_about_people_keeps_its_own_cells():
    columns = {"field_2": ["north"], "1st language": ["Welsh"]}
    design = Design.checked(person_fields.beside({"items": [*"abcd"]}, columns))
    values = person_fields.as_filled_in(design, columns, 0)["1"]["values"]
    assert {field.ask: values[field.name] for field in design.form_fields} == {
        "field_2": "north",
        "1st language": "Welsh",
    }
