from string import Formatter

import pytest

from tocsin.alerts.trends import Course
from tocsin.detectors import Reason
from tocsin.profile import load_profile
from tocsin.quality.rules import RULES
from tocsin.reports.glance import Glance, describe_courses
from tocsin.reports.wording import Words, one_line, read_catalogue
from tocsin.warehouse.detection import DETECTOR_ERROR

ENGLISH, CHINESE = (Words(language, load_profile("taiwan")) for language in ("en", "zh-TW"))


def placeholders(language):
    return {
        key: {
            frozenset(name for _, name, _, _ in Formatter().parse(form) if name)
            for form in (text.values() if isinstance(text, dict) else [text])
        }
        for key, text in read_catalogue(language).items()
    }


def test_both_languages_have_the_same_keys_and_placeholders():
    assert placeholders("en") == placeholders("zh-TW")


def test_every_rule_is_translated():
    assert set(read_catalogue("zh-TW/rules")) == {f"{rule}.{part}" for rule in RULES for part in ("problem", "fix")}


def test_a_workspaces_own_words_for_a_rule_are_kept():
    own = {"age_range": RULES["age_range"].model_copy(update={"problem": "Older than 99."})}
    assert CHINESE.rule("age_range", own) == ("Older than 99.", read_catalogue("zh-TW/rules")["age_range.fix"])


def test_every_reason_has_words_of_its_own():
    labels = [reason.label for reason in Reason if reason != Reason.ASSESSED] + [DETECTOR_ERROR, None]
    assert len({ENGLISH.reason(label) for label in labels}) == len(labels)


def test_a_syndrome_in_an_alert_is_not_announced_as_falling():
    glances = [Glance(name, "9", "", Course("down"), notes) for name, notes in (("a", [("alert", "")]), ("b", []))]
    assert describe_courses(glances, ENGLISH, 3) == ["Falling since the week before: b."]


def test_plurals_and_numbers():
    assert [ENGLISH("spells.days", n=n) for n in (0, 1, 1200)] == ["0 days", "1 day", "1,200 days"]
    assert [ENGLISH.number(value) for value in (None, 0, 2.34, 1234.4)] == ["–", "0", "2.3", "1,234"]


@pytest.mark.parametrize(("share", "text"), [(0, "0%"), (0.001, "<1%"), (0.5, "50%"), (0.999, "99%"), (1, "100%")])
def test_a_share_is_never_rounded_to_all_or_nothing(share, text):
    assert ENGLISH.percent(share) == text


def test_a_long_list_is_cut_with_a_count():
    assert [ENGLISH.listing(list(items), 3) for items in ("a", "abc", "abcde")] == [
        "a",
        "a, b and c",
        "a, b, c and 2 more",
    ]


def test_a_name_becomes_one_short_line():
    assert one_line("a\r\nb\u202ec") == "a b c"
    assert one_line("start" + "x" * 99 + "end", 12) == "startx…xxend"
