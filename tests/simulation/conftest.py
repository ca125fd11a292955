import pytest

from tocsin.profile import load_profile


@pytest.fixture(scope="package")
def taiwan():
    return load_profile("taiwan")


@pytest.fixture(scope="package")
def in_syndrome(taiwan):
    """Which visits count in a syndrome, worked out from their codes and ages alone."""

    def find(visits, name):
        syndrome = taiwan.syndromes[name]
        coded = visits.filter(regex=r"^icd_\d").isin(syndrome.icd9).any(axis=1)
        return coded & (visits["age"] < syndrome.age_under).fillna(False) if syndrome.age_under else coded

    return find
