PLAIN = "date,region,syndrome,count"
BY_AGE = "date,region,syndrome,age_group,count,total"
DAY = "2024-03-01"


def test_names_are_kept_and_a_cell_that_is_left_out_is_not_zero(generic):
    generic.deliver("a.csv", PLAIN, f"{DAY},Hill,flu,3", f"{DAY},NA,flu,0", "2024-03-03,Hill,flu,4")
    generic.load("2024-03-03")
    assert generic.counts("flu") == {DAY: 3, "2024-03-03": 4}
    assert generic.counts("flu", "NA") == {DAY: 0}
    assert generic.statuses("2024-03-02") == {"unnamed": "missing"}
    assert generic.table("counts")["visits"].isna().all()
    assert generic.findings() == []


def test_a_later_delivery_revises_the_same_cells_only(generic):
    generic.deliver("1.csv", BY_AGE, f"{DAY},Hill,flu,0-4,3,30", f"{DAY},Hill,flu,5+,4,70")
    generic.deliver("2.csv", BY_AGE, f"{DAY},HILL,Flu,0-4,1,")
    generic.load(DAY)
    rows = generic.table("counts")[["region", "syndrome", "count", "visits"]]
    assert rows.to_numpy().tolist() == [["Hill", "flu", 5, 100], ["all", "flu", 5, 100]]
    assert generic.balance() == {"1.csv": (1, 0, 1, 0, 0), "2.csv": (1, 0, 0, 0, 0)}


def test_totals_beside_several_syndromes_are_the_same_visits(generic):
    generic.deliver("a.csv", BY_AGE, f"{DAY},Hill,flu,0-4,3,30", f"{DAY},Hill,rash,0-4,4,30")
    generic.load(DAY)
    assert generic.table("feeds")["visits"].tolist() == [30]


def test_a_whole_is_never_added_to_its_parts(generic):
    parts = [
        f"{DAY},Hill,flu,0-4,3,",
        f"{DAY},Hill,flu,5+,4,",
        f"{DAY},Hill,flu,All ages,7,",
        f"{DAY},Total,flu,all,7,",
    ]
    generic.deliver("1.csv", BY_AGE, *parts, "2024-03-02,all,flu,all,9,")
    generic.load("2024-03-02")
    assert generic.counts("flu") == {DAY: 7, "2024-03-02": 9}
    generic.deliver("2.csv", PLAIN, f"{DAY},Hill,flu,8")
    generic.load("2024-03-02")
    assert generic.counts("flu") == {DAY: 8, "2024-03-02": 9}
    assert generic.balance() == {"1.csv": (1, 0, 4, 0, 0), "2.csv": (1, 0, 0, 0, 0)}


def test_a_bad_count_is_missing_and_a_bad_total_is_unknown(generic):
    cells = ["many,9", "-1,9", "2.5,9", ",9", "4,3", "4,lots"]
    generic.deliver("a.csv", BY_AGE, *(f"2024-03-0{day},Hill,flu,0-4,{cell}" for day, cell in enumerate(cells, 1)))
    generic.load("2024-03-06")
    assert [rule for *_, rule in generic.findings()] == [
        "count_unreadable",
        "count_impossible",
        "count_impossible",
        "count_unreadable",
        "total_impossible",
        "total_unreadable",
    ]
    assert generic.counts("flu") == {"2024-03-05": 4, "2024-03-06": 4}
    assert generic.table("counts")["visits"].isna().all()
    assert generic.balance() == {"a.csv": (2, 0, 0, 0, 4)}


def test_a_cell_that_stands_twice_in_a_file_is_reported(generic):
    generic.deliver("a.csv", PLAIN, f"{DAY},Hill,flu,3", f"{DAY},Hill,flu,4")
    generic.load(DAY)
    assert (generic.counts("flu"), generic.findings()) == ({DAY: 4}, [("a.csv", 2, "cell_repeated")])


def test_a_profile_with_regions_maps_names_and_counties(pipeline):
    places = {"台北市": 1, "新北市": 2, "東區": 4, "kaoping": 8, "Narnia": 16, "Mordor": 32}
    pipeline.deliver("a.csv", PLAIN, *(f"{DAY},{place},腸病毒,{count}" for place, count in places.items()))
    pipeline.load(DAY)
    rows = pipeline.table("counts")
    assert set(rows["syndrome"]) == {"enterovirus"}
    assert rows.set_index("region")["count"].to_dict() == {
        "all": 63,
        "east": 4,
        "kaoping": 8,
        "taipei": 3,
        "unknown": 48,
    }
    assert pipeline.findings() == [("a.csv", 6, "region_unknown"), ("a.csv", 7, "region_unknown")]


def test_a_hospital_that_sends_visits_and_counts_is_counted_once(pipeline):
    pipeline.deliver("v.csv", "hospital_id,admit_date,county,icd_1", f"A,{DAY},花蓮縣,487.1")
    pipeline.deliver("c.csv", PLAIN + ",hospital_id", f"{DAY},east,ili_rods,1,A", f"{DAY},east,ili_rods,5,B")
    pipeline.load(DAY)
    assert pipeline.counts("ili_rods", "east") == {DAY: 6}
