"""Clusters in words: where, who, how many and how rare. The counts must have been masked."""

import datetime as dt

from tocsin.profile import ALL
from tocsin.reports.suppression import Hidden
from tocsin.reports.wording import Words
from tocsin.settings.clusters import ClusterSettings
from tocsin.warehouse.explanations import Alert, AlertCluster
from tocsin.warehouse.situation import SearchDay, Situation

MOST_PLACES = 4
MOST_CLUSTERS = 3
# Of a range whose ends differ by a larger factor, only the low end is told, if that is above the expected count.
WIDEST_RANGE = 1.5
# A p-value is a score, which could give a hidden count away, so only its order of size is told.
RECURRENCE_DAYS = {"century": 36525, "decade": 3652, "year": 365, "quarter": 0}


def name_syndrome(name: str, words: Words) -> str:
    return words("cluster.any_syndrome") if name == ALL else words.syndrome(name)


def name_place(name: str, words: Words) -> str:
    """A county, or a region where the feeds name no counties."""
    county = words.county(name)
    return words.region(name) if county == name else county


def name_people(where: str, age_group: str, sex: str, words: Words) -> str:
    """Such as "Hualien County, ages 7-12"."""
    parts = [where] + [words("cluster.ages", ages=words.age_group(age_group))] * (age_group != ALL)
    if sex != ALL:
        parts.append(words(f"cluster_sex.{sex}"))
    return words("cluster.comma").join(parts)


def name_cluster(situation: Situation, cluster: AlertCluster, words: Words) -> str:
    places = _name_places(situation, cluster.places, cluster.place_kind, words) or map(words.region, cluster.regions)
    return name_people(words.listing([*places], MOST_PLACES), cluster.age_group, cluster.sex, words)


def count_cluster(cluster: AlertCluster, date: dt.date, words: Words) -> str:
    if isinstance(cluster.count, Hidden) and not cluster.count.low:
        return words("alert.hidden")
    key, visits = "alert.against", cluster.count
    if isinstance(visits, Hidden) and max(_highest(cluster.expected), 1) < visits.low < visits.high / WIDEST_RANGE:
        key, visits = "cluster.at_least", visits.low
    count = words(key, n=visits, expected=words.number(cluster.expected))
    days = (date - cluster.first_date).days + 1
    return words("cluster.over_days", count=count, days=days) if days > 1 else count


def describe_clusters(situation: Situation, alert: Alert, words: Words) -> list[str]:
    """A sentence for each cluster that says something new. Of one that speaks for the alert, only how rare it is."""
    sentences: list[str] = []
    told: list[AlertCluster] = []
    for cluster in sorted(alert.clusters, key=lambda cluster: cluster.syndrome != alert.syndrome):
        if any(_repeats(cluster, other) for other in told) or len(told) == MOST_CLUSTERS:
            continue
        rarity = next(name for name, days in RECURRENCE_DAYS.items() if 1 / cluster.p_value >= days)
        if alert.is_cluster and not told:
            sentences.append(words("cluster.lead", rarity=words(f"cluster_rarity.{rarity}")))
        else:
            who = name_cluster(situation, cluster, words)
            if cluster.syndrome != alert.syndrome:
                who = words("format.aside", text=who, aside=name_syndrome(cluster.syndrome, words))
            sentences.append(words("cluster.within", who=who, count=count_cluster(cluster, situation.date, words)))
        told.append(cluster)
    return sentences


def searches_to_tell(situation: Situation, settings: ClusterSettings, is_mail: bool) -> list[SearchDay]:
    """The mail leaves out a search that the data has never allowed, which it would else name every morning."""
    chosen = [search for search in situation.searches if search.method in settings.methods]
    return [search for search in chosen if not is_mail or search.has_run or search.reason == "other"]


def describe_unsearched(
    situation: Situation, settings: ClusterSettings, words: Words, region: str = ALL, *, is_mail: bool = False
) -> list[str]:
    """Each search that could not run, and the places that the others could not see. A region's mail names no places."""
    searches = searches_to_tell(situation, settings, is_mail)
    sentences = []
    for reason in dict.fromkeys(search.reason for search in searches if search.reason):
        failed = [search.method for search in searches if search.reason == reason]
        why = word_reason(reason, words)
        sentences.append(words(f"cluster_unsearched.{failed[0] if len(failed) == 1 else 'both'}", reason=why))
    for search in searches[:1]:
        kind = settings.scan_by if search.method == "scan" else "county"
        # A silent hospital is named with the feeds already.
        if search.unseen_places and kind == "county" and region == ALL:
            places = words.listing(_name_places(situation, search.unseen_places, kind, words), MOST_PLACES)
            sentences.append(words("cluster.unseen", places=places))
    return sentences


def word_reason(reason: str, words: Words) -> str:
    """Why a search could not run."""
    is_own = reason in ("major_holiday", "nothing_to_compare")
    return words(f"cluster_reason.{reason}") if is_own else words.reason(reason)


def _name_places(situation: Situation, places: list[str], kind: str, words: Words) -> list[str]:
    hospitals = {feed.hospital_id: feed.name for feed in situation.feeds}
    return [
        words.hospital(name, hospitals.get(name)) if kind == "hospital" else name_place(name, words) for name in places
    ]


def _highest(value: float) -> float:
    return value.high if isinstance(value, Hidden) else value


def _repeats(cluster: AlertCluster, other: AlertCluster) -> bool:
    is_same_people = cluster.age_group in (ALL, other.age_group) and cluster.sex in (ALL, other.sex)
    return is_same_people and (not cluster.places or bool(set(cluster.places) & set(other.places)))
