"""Syndromes by code, prefix, complaint, exclusion and age, in a workspace and on the command line."""

import pandas as pd
import pytest

from tests.command import tocsin
from tocsin.errors import UsageError
from tocsin.explaining import explain_visit, sort_evidence
from tocsin.profile import load_profile
from tocsin.workspace import Workspace

HEADER = "hospital_id,visit_id,admit_date,age,icd_1,chief_complaint,fever"
DAY = "2024-03-01"
OWN = """
[syndromes.own]
icd10 = ["j1*", "J11.1"]
exclude_icd10 = ["J12*", "U07.1"]
terms = ["fever + rash"]
exclude_terms = ["injury"]
age_from = 5
age_under = 65
"""


def send(pipeline, *visits, name="a.csv"):
    """Each visit is its age, codes, complaint and fever flag."""
    pipeline.deliver(name, HEADER, *(f"A,{number},{DAY},{visit}" for number, visit in enumerate(visits)))
    pipeline.load(DAY)


def totals(pipeline):
    counts = pipeline.table("counts").query("region == 'all'").groupby("syndrome")["count"].sum()
    return counts[counts > 0].to_dict()


def judged(pipeline):
    with Workspace(pipeline.root).opened() as db:
        return db._connection.execute("SELECT sum(coded_visits), sum(visits) FROM core_visit_cells").fetchone()


def own_file(pipeline, name):
    if not (pipeline.root / "profiles").exists():
        assert tocsin("customize", "profile", "-w", pipeline.root).code == 0
    return Workspace(pipeline.root).profile.folder / name


def edit(pipeline, name, old, new):
    path = own_file(pipeline, name)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def append(pipeline, name, text):
    with own_file(pipeline, name).open("a") as file:
        file.write(text)


def test_a_complaint_counts_until_a_code_arrives(pipeline):
    send(pipeline, "30,,發燒、咳嗽,", "30,,diarrhea; no fever,", "30,S93.401A,fever and cough,1", "30,junk,紅眼,")
    assert totals(pipeline) == {"ili_rods": 1, "ili_essence": 1, "gi_rods": 1, "acute_diarrhea": 1, "red_eye": 1}
    send(pipeline, "30,J10.1 J11.1,,", "30,I10,,", name="b.csv")
    assert totals(pipeline) == {"ili_rods": 1, "ili_essence": 1, "red_eye": 1}


def test_a_fever_flag_counts_as_fever_and_merges_like_other_fields(pipeline):
    send(pipeline, ",,cough,1", ",,cough,1", ",,cough,", ",,cough,0")
    assert totals(pipeline) == {"ili_rods": 4, "ili_essence": 2}
    send(pipeline, ",,,", ",,,0", ",,,1", ",,,1", name="b.csv")
    assert totals(pipeline) == {"ili_rods": 4, "ili_essence": 3}


def test_only_a_code_or_an_informative_complaint_makes_a_visit_judged(pipeline):
    send(pipeline, ",,,", ", ,,1", ",\u3000,see notes,", ",NULL,不詳,", ",J11.1,,", ",,ankle pain,")
    assert judged(pipeline) == (2, 6)


def test_without_terms_a_complaint_is_not_judged(generic):
    append(generic, "profile.toml", '[syndromes.flu]\nicd10 = ["J11*"]\n')
    send(generic, ",J11.1,,", ",487.1,flu,", ",,flu,")
    assert (totals(generic), judged(generic)) == ({"flu": 1}, (1, 3))


def test_prefixes_exclusions_and_ages_count_as_they_are_explained(pipeline):
    visits = {
        "5,J11.1 J18.9,,": 1,
        ",J10,,": 1,
        "4,J11.1,,": 0,
        "65,J11.1,,": 0,
        "30,J20.9,,": 0,
        "30,J12.82,,": 0,
        "30,J18.9 U07.1,,": 0,
        "30,J18.9,injury,": 1,
        "64,,rash,1": 1,
        "30,,rash,": 0,
        "30,,fever and rash after a fall,": 0,
        "30,,fever and rash; no injury,": 1,
    }
    append(pipeline, "profile.toml", OWN)
    pipeline.deliver("a.csv", HEADER, *(f"H{number:02},1,{DAY},{visit}" for number, visit in enumerate(visits)))
    pipeline.load(DAY)
    counted = pipeline.table("counts", ["hospital"]).query("region == 'all'")
    assert counted.query("syndrome == 'own'")["count"].tolist() == list(visits.values())
    profile = Workspace(pipeline.root).profile
    for visit, (_, rows) in zip(visits, counted.groupby("hospital_id"), strict=True):
        age, codes, complaint, fever = visit.split(",")
        evidence = sort_evidence([codes, complaint])
        explained = explain_visit(profile, *evidence, age=int(age) if age else None, has_fever=bool(fever))
        assert dict(explained[["syndrome", "matches"]].to_numpy()) == dict(rows[["syndrome", "count"]].to_numpy())


def test_changed_words_terms_and_ages_count_history_again(pipeline):
    send(pipeline, "30,,the runs,", "30,,heat stroke,")
    assert totals(pipeline) == {}
    edit(pipeline, "complaints.toml", '"dysentery"', '"the runs"')
    pipeline.load(DAY)
    assert totals(pipeline) == {"gi_rods": 1, "acute_diarrhea": 1}
    append(pipeline, "complaints.toml", '[symptoms.heat]\nwords = ["heat stroke"]\n')
    append(pipeline, "profile.toml", '[syndromes.heat]\nterms = ["heat"]\n')
    pipeline.load(DAY)
    assert pipeline.counts("heat") == {DAY: 1}
    append(pipeline, "profile.toml", "age_from = 65\n")
    pipeline.load(DAY)
    assert pipeline.counts("heat") == {DAY: 0}


def test_generic_borrows_definitions_and_count_feeds_gain_no_zeros(generic):
    edit(generic, "profile.toml", "# syndromes_from", "syndromes_from")
    append(generic, "profile.toml", "[syndromes.ili_rods]\nenabled = false\n")
    append(generic, "syndrome_codes.csv", "red_eye,10,H10.9\n")
    generic.deliver("counts.csv", "date,region,syndrome,count", "2024-02-29,Hill,asthma,4")
    send(generic, "30,J11.1,,", "30,H10.9,,", "30,,pink eye,", "30,B30.9,,")
    assert totals(generic) == {"asthma": 4, "ili_essence": 1, "red_eye": 3}
    assert set(generic.table("counts").query("date < @DAY")["syndrome"]) == {"asthma"}
    assert "syndrome_unknown" not in {rule for *_, rule in generic.findings()}
    profile = Workspace(generic.root).profile
    assert profile.alert_rule("red_eye") == profile.alert


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("profile.toml", '[syndromes.x]\nterms = ["fever and cough"]', r"profile.toml: syndromes.x.terms: .*\+"),
        ("profile.toml", '[syndromes.x]\nterms = ["fever +"]', "syndromes.x.terms: '' is not a symptom"),
        ("profile.toml", '[syndromes.x]\nicd9 = ["487"]\nexclude_terms = ["fevr"]', "exclude_terms: 'fevr'"),
        ("profile.toml", '[syndromes.x]\nicd10 = ["J*1"]', "syndromes.x.icd10: .* is not an ICD-10 code"),
        ("profile.toml", '[syndromes.x]\nexclude_icd9 = ["8*"]', "syndromes.x.exclude_icd9: .* is not an ICD-9"),
        ("profile.toml", "[syndromes.x]\nicd9 = [487.0]", "syndromes.x.icd9.0"),
        ("profile.toml", "[syndromes.x]\nage_from = 9\nage_under = 9", "syndromes.x: no age fits"),
        ("profile.toml", "[syndromes.x]", "syndromes.x has no codes or terms"),
        ("syndrome_codes.csv", "hfmd,10,*", r"syndrome_codes.csv, line \d+: '\*' is not"),
        ("complaints.toml", '[symptoms.x]\nwords = [" "]', "complaints.toml: symptoms.x.words.0: a blank"),
        ("complaints.toml", "[symptoms.x]", "complaints.toml: symptoms.x: nothing would match"),
    ],
)
def test_a_malformed_definition_is_refused_with_its_place(pipeline, name, text, message):
    append(pipeline, name, text)
    with pytest.raises(UsageError, match=message):
        Workspace(pipeline.root)


def test_only_a_built_in_profile_lends(generic):
    edit(generic, "profile.toml", '# syndromes_from = "taiwan"', 'syndromes_from = "mars"')
    with pytest.raises(UsageError, match="syndromes_from must name a built-in profile: generic, taiwan"):
        Workspace(generic.root)


@pytest.mark.parametrize(
    ("arguments", "syndrome", "matches", "reason"),
    [
        (["j111"], "ili_rods", 1, "ICD-10 J11.1 is listed"),
        (["372.30", "red eye"], "red_eye", 0, "no code is listed; 372 is, but matches only itself"),
        (["074.3", "--age", 12], "hfmd", 0, "ICD-9 074.3 is listed, but the age must be under 10"),
        (["咳嗽，無發燒"], "ili_essence", 0, "the complaint denies fever"),
        (["cough"], "ili_essence", 0, "the complaint has only part of fever + cough"),
        (["cough", "--fever"], "ili_essence", 1, "the complaint has fever + cough"),
        (["V01.81", "--icd-version", 9], "ili_rods", 1, "ICD-9 V01.81 is listed"),
    ],
)
def test_explain_gives_the_reason(arguments, syndrome, matches, reason):
    table = tocsin("syndromes", "explain", *arguments).table.set_index("syndrome")
    assert table.loc[syndrome].tolist() == [matches, reason]


@pytest.mark.parametrize("wrong", [[], ["V01.81"], ["flu", "--profile", "generic"], ["flu", "-w", "nowhere"]])
def test_explain_refuses_what_it_cannot_answer(wrong):
    assert tocsin("syndromes", "explain", *wrong).code == 2


def test_the_commands_show_a_workspaces_own_definitions(pipeline, monkeypatch):
    append(pipeline, "profile.toml", OWN)
    own = tocsin("syndromes", "list", "-w", pipeline.root).table.iloc[-1]
    assert own[["syndrome", "age_from", "terms"]].tolist() == ["own", 5, "fever + rash"]
    monkeypatch.chdir(pipeline.root)
    assert "own,0," in tocsin("syndromes", "explain", "J12.9").out
    assert "own" not in set(tocsin("syndromes", "list", "--profile", "taiwan").table["syndrome"])
    assert "respiratory,cough,Cough,咳嗽\n" in tocsin("syndromes", "complaints").out


def test_complaints_against_the_codes_of_real_visits(shared):
    """The table of docs/syndromes.md: visits found by codes, by complaints, and by both."""
    profile = load_profile("taiwan")
    found = []
    for _, visit in pd.read_csv(shared / "data" / "mimic_ed_visits.csv", dtype=str).iterrows():
        cells = visit.filter(regex=r"icd_\d").dropna().tolist()
        if cells:
            codes, _ = sort_evidence(cells, int(visit["icd_version"]))
            by_code = explain_visit(profile, codes, age=int(visit["age"])).set_index("syndrome")["matches"]
            by_text = explain_visit(profile, [], visit["chief_complaint"], age=int(visit["age"]))["matches"].to_numpy()
            found.append(pd.DataFrame({"codes": by_code, "complaints": by_text, "both": by_code & by_text}))
    assert len(found) == 221
    assert sum(found).T.to_dict("list") == {
        **{name: [0, 0, 0] for name in ("enterovirus", "herpangina", "hfmd")},
        "ili_rods": [18, 23, 14],
        "ili_essence": [13, 1, 0],
        "gi_rods": [23, 42, 20],
        "acute_diarrhea": [4, 6, 2],
        "red_eye": [1, 0, 0],
    }


def test_a_syndrome_that_cannot_judge_the_visits_that_arrive_is_warned_of(pipeline):
    path = own_file(pipeline, "profile.toml")
    path.write_text(path.read_text() + '\n[syndromes.measles]\nicd9 = ["055*"]\n')
    for visit, lacking in [("055.9,rash", []), ("B05.9,", ["icd10"]), (",rash", ["icd10", "terms"])]:
        pipeline.deliver("a.csv", "admit_date,icd_1,chief_complaint", f"{DAY},{visit}")
        warnings = pipeline.load(DAY).warnings
        assert [text.split(",")[0] for text in warnings] == [f"The syndrome measles has no `{key}`" for key in lacking]
