"""Inputs that several of the burden tests share."""

import hashlib

import numpy as np
import pandas as pd

KEY, OTHER_KEY = (hashlib.sha256(word).hexdigest() for word in (b"one test key", b"another"))
LIFE = ("sex,age,life_expectancy", "F,0,80", "F,60,24", "F,90,4", "M,0,74", "M,60,20", "M,90,3")

# Tables 14 and 15 of DOH97-DC-2006.
PUBLISHED_YEARS = pd.DataFrame(
    {
        "year": [2004, 2005, 2006, 2007],
        "local_cases": [336, 202, 965, 2000],
        "expected_cases": [814, 407, 1423, 2535],
        "local_severe": [5, 3, 19, 11],
        "travellers": [10379017, 11269000, 11882199, 12127383],
        "control_cost": [98700566, 24414067, 17538840, 16228000],
        "population": [22689122, 22770383, 22876527, 22958360],
        "area_control_cost": [0, 37838484, 73205705, 91665400],
        "area_population": [0, 11777770, 5520451, 5524492],
    }
)


def tangled(cases, seed):
    """Cases and claims with no story: few people, several illnesses each, and claims that overlap each other and the
    edges of the windows. Some cases fall before or after all claims."""
    random, first = np.random.default_rng(seed), pd.Timestamp("2020-01-01")
    people, claims = [f"P{number}" for number in range(cases // 2)], 4 * cases

    def days(low, high, size):
        return pd.to_timedelta(random.integers(low, high, size), "D")

    onset, start = first + days(-45, 410, cases), first + days(0, 320, claims)
    listed = pd.DataFrame(
        {
            "national_id": random.choice([*people, "NOCLAIM1", "NOCLAIM2", None], cases),
            "id_kind": random.choice(["national", "foreign", "invalid"], cases),
            "onset": onset,
            "notified": onset + days(-2, 9, cases),
            "age": random.integers(0, 85, cases),
            "sex": random.choice(["F", "M", None], cases),
            "severity": random.choice(["DF", "DHF"], cases, p=[0.8, 0.2]),
            "death_date": (onset + days(0, 20, cases)).where(random.random(cases) < 0.05),
            "admitted": random.integers(0, 2, cases),
        }
    )
    claimed = pd.DataFrame(
        {
            "national_id": random.choice(people, claims),
            "care": random.choice(["inpatient", "outpatient"], claims, p=[0.3, 0.7]),
            "start": start,
            "end": start + days(0, 3, claims) * random.integers(0, 20, claims),
            "icd_1": random.choice(["061", "465.9"], claims, p=[0.4, 0.6]),
        }
    )
    return listed, claimed
