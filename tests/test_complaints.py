"""Reading chief complaints. The examples are model-written."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tocsin.profile import load_profile

WORDS = load_profile("taiwan").complaints

# complaint | symptoms stated | symptoms denied
EXAMPLES = """
Fever and COUGH | cough fever |
ｆｅｖｅｒ／cough x3d | cough fever |
no fever | | fever
denies cough or fever | | cough fever
Denies fever, cough, vomiting | | cough fever vomiting
no fever, chills, or cough | | chills cough fever
no nausea vomiting or diarrhea | | diarrhea nausea vomiting
denies back pain or fever | | fever
does not have a fever | | fever
no fever, cough | cough | fever
no fever but cough | cough | fever
no fever. Cough or wheeze at night | cough wheeze | fever
no fever, has cough or wheeze | cough wheeze | fever
no fever, bad cough or wheeze | cough wheeze | fever
denies fever, cough for 3 days | cough | fever
cough without fever | cough | fever
cough: no fever | cough | fever
fever no cough | fever | cough
fever: no, cough: yes | cough | fever
fever(-) cough(+) | cough | fever
fever negative, cough positive | cough | fever
cough negative for fever | cough | fever
no fever yesterday, fever today | fever |
not eating and vomiting | vomiting |
no urine and fever | fever |
cannot stop coughing | cough |
non-productive cough | cough |
afebrile, hay fever, flu shot, fluid, reflux | |
stomach flu | gastroenteritis |
N/V/D | diarrhea nausea vomiting |
no n/v, abd pain | abdominal_pain | nausea vomiting
T 38.5, cough | cough fever |
temp: 101.2F | fever |
temp 37.9, 39 weeks pregnant, HR 102 | |
發燒、咳嗽 | cough fever |
发烧咳嗽三天 | cough fever |
無發燒 | | fever
沒有咳嗽 | | cough
没有发热，腹泻 | diarrhea | fever
無發燒、咳嗽等症狀 | | cough fever
無明顯發燒或嘔吐 | | fever vomiting
否認發燒，咳嗽 | | cough fever
無發燒咳嗽 | | cough fever
無發燒 咳嗽 | cough | fever
無發燒有咳嗽 | cough | fever
無發燒但咳嗽 | cough | fever
無發燒、咳嗽三天 | cough | fever
全身無力發燒 | fever weakness |
無力、發燒 | fever weakness |
身體不適、咳嗽 | cough |
不停咳嗽 | cough |
發燒不退咳嗽不止 | cough fever |
不明原因發燒 | fever |
不咳嗽 | | cough
發燒：無，咳嗽：有 | cough | fever
上吐下瀉 | diarrhea vomiting |
打流感疫苗後頭暈 | dizziness |
無fever，有cough | cough | fever
體溫39.2℃ | fever |
恶心呕吐 | nausea vomiting |
"""


@pytest.mark.parametrize("example", EXAMPLES.strip().splitlines())
def test_what_a_complaint_states_and_denies(example):
    text, stated, denied = example.split("|")
    reading = WORDS.read(text)
    assert (sorted(reading.stated), sorted(reading.denied)) == (stated.split(), denied.split())


def test_a_measured_fever_stands_whatever_the_text_says():
    assert WORDS.read("no fever, cough", has_fever=True).stated == {"fever", "cough"}


def test_present_is_not_informative():
    texts = ["", "\u3000", "NULL", "See notes.", "不详", "???", "12345", "A0101", "\ufffd\ufffd", "ankle pain", "n/v"]
    assert [text for text in texts if WORDS.read(text).is_informative] == ["ankle pain", "n/v"]


@pytest.mark.parametrize(("language", "separator", "denial"), [("en", "; ", "no "), ("zh-TW", "；", "無")])
def test_each_line_of_the_pick_list_is_read_as_itself(language, separator, denial):
    lines = {name: symptom.names[language] for name, symptom in WORDS.symptoms.items()}
    for name, line in lines.items():
        assert WORDS.read(line).stated == WORDS.read(denial + line).denied == {name}
    assert WORDS.read(separator.join(lines.values())).stated == set(lines)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.lists(st.text(max_size=3) | st.sampled_from(["no ", "無", "cough", ",", " or ", "(-)", ":", "t 39", "\n"])))
def test_nothing_before_a_full_stop_denies_what_follows(pieces):
    assert "diarrhea" in WORDS.read("".join(pieces) + ". diarrhea").stated
