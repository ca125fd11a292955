"""A cluster's count must read the same whatever a hidden cell holds."""

import datetime as dt
from dataclasses import replace

from tocsin.reports import cluster_masking
from tocsin.reports.suppression import Hidden
from tocsin.warehouse.explanations import AlertCluster
from tocsin.warehouse.situation import read_situation
from tocsin.workspace import Workspace

DAY = dt.date(2024, 3, 1)
CLUSTER = AlertCluster("wsare", "ili_rods", "county", ["花蓮縣"], ["east"], "all", "all", DAY, 0, 9.0, 0.001)


def shown(pipeline, cluster, counts):
    pipeline.run(DAY)
    space = Workspace(pipeline.root)
    with space.opened() as db:
        published = cluster_masking._Published(space, read_situation(db, space.profile, DAY, 0.8), 4)
        found = [published.show(replace(cluster, count=count)) for count in counts]
    return [(count.low, count.high) if isinstance(count, Hidden) else count for count in found]


def test_a_countys_cluster_does_not_tell_how_many_visits_had_no_county(pipeline):
    pipeline.register("A,,花蓮縣,,,")
    counties = ["臺東縣"] * 20 + ["花蓮縣"] * 30 + [""] * 3
    pipeline.deliver("A/a.csv", "admit_date,icd_1,county", *(f"{DAY},487.1,{county}" for county in counties))
    *possible, without_a_hospital = shown(pipeline, CLUSTER, [31, 32, 33, 34, 12])
    ((low, high),) = set(possible)
    assert (low <= 31, high >= 34, without_a_hospital) == (True, True, 12)


def test_a_count_feeds_cluster_of_all_syndromes_does_not_tell_a_small_one(generic):
    cells = ("flu,0-4,40", "flu,5+,50", "rash,0-4,3", "rash,5+,30")
    generic.deliver("a.csv", "date,region,syndrome,age_group,count", *(f"{DAY},east,{cell}" for cell in cells))
    cluster = replace(CLUSTER, syndrome="all", places=["east"], age_group="0-4")
    assert shown(generic, cluster, [41, 42, 43, 44]) == [(41, 44)] * 4
