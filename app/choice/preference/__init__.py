"""What people prefer: best and worst choices, "none of these", each person's scores, and segments."""

from app.choice.log import ChoiceLog
from app.choice.machine import Answer
from app.choice.preference.adaptive import AdaptivePreference
from app.choice.preference.balance import balanced_set
from app.choice.preference.fit import PreferenceFit, fit_preferences
from app.choice.preference.people import Preferences

__all__ = ["AdaptivePreference", "PreferenceFit", "Preferences", "balanced_set", "fit_preferences", "warm_up"]


def warm_up() -> None:
    """Compiles every kernel, or loads it from the cache."""
    fit_preferences(ChoiceLog.of(4, [Answer((0, 1, 2), 1, worst=0), Answer((1, 2, 3), 2)]))
