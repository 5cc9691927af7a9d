"""One class for each shape of answer. It parses, validates, draws and exports that shape."""

from app.studies.question_types.base import Pick, QuestionType, Reply
from app.studies.question_types.best_worst import PickBestAndWorst
from app.studies.question_types.form import FORM
from app.studies.question_types.pick_one import PickItem, PickNearer, PickPair

__all__ = ["FORM", "Pick", "PickBestAndWorst", "PickItem", "PickNearer", "PickPair", "QuestionType", "Reply"]
