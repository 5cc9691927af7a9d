"""One class for each shape of answer. It parses, validates, draws and exports that shape."""

from app.studies.question_types.base import QuestionType, Reply
from app.studies.question_types.form import FORM
from app.studies.question_types.pick_one import PickItem, PickPair

__all__ = ["FORM", "PickItem", "PickPair", "QuestionType", "Reply"]
