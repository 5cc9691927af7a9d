"""A study for each kind of question, and a way to its first one."""

from tests.support.pages import picture

SCREENS = [(360, 560), (390, 664), (1366, 650)]
_COLOURS = ["red", "green", "blue", "gold", "purple", "orange", "teal", "brown", "pink", "gray", "navy"]


def designs(api):
    pictures = [
        {"id": name, "image": api.post("/images", content=picture(name, (300, 300)))["id"]} for name in _COLOURS
    ]
    words = [f"{name.capitalize()} mountain tea" for name in _COLOURS]
    facts = {"Price": "€349", "Battery": "18 hours", "Weight": "240 g", "Warranty": "2 years", "Rating": "4.5 of 5"}
    products = [{"id": f"Model {name}", "attributes": facts} for name in "ABCDEF"]
    crowd, liking = {"goal": "population", "strategy": "random"}, {"goal": "preference", "strategy": "random"}
    both = liking | {"response": "best_worst"}
    return {
        **{f"{k} words": crowd | {"items": words, "k": k} for k in (2, 3, 6, 10)},
        **{f"{k} pictures": crowd | {"items": pictures, "k": k, "show_labels": k < 8} for k in (2, 3, 4, 6, 8, 10)},
        "attributes": crowd | {"items": products},
        "table": crowd | {"items": products, "layout": "table"},
        "best and worst": both | {"items": words, "k": 5, "allow_none": True},
        "best and worst pictures": both | {"items": pictures, "k": 4},
        "anchor": {"goal": "similarity", "rule": "nearest", "strategy": "random", "items": pictures},
        "pairs": {"goal": "distances", "strategy": "classic", "items": pictures[:5]},
    }


def first_question(windows, api, study, size, **options):
    width, height = size
    page = windows.new(
        viewport={"width": width, "height": height}, has_touch=width < 500, is_mobile=width < 500, **options
    )
    page.goto(api.get(study)["participant_url"])
    page.locator("button.primary").click()
    page.locator("form.question.ready" if options.get("java_script_enabled", True) else "form.question").wait_for()
    return page
