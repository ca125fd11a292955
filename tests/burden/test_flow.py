import time

import pandas as pd
import pytest

from tests.burden.examples import KEY
from tests.command import tocsin
from tests.prefect_server import shared_database, shared_prefect
from tocsin import InputError

pytestmark = pytest.mark.prefect


def test_the_study_runs_on_a_prefect_secret_and_leaves_no_id_behind(example, tmp_path):
    cases = pd.read_csv(example / "cases.csv", dtype=str)
    cases.loc[5, ["onset", "age", "severity"]] = cases["national_id"][5]
    cases.to_csv(tmp_path / "cases.csv", index=False)
    paths = map(str, (tmp_path / "cases.csv", example / "claims.csv", tmp_path / "out", example / "life_table.csv"))
    arguments = list(paths)
    with shared_prefect():
        from prefect.blocks.system import Secret

        from tocsin.flows.burden import burden

        Secret(value=KEY).save("linkage-key", overwrite=True)
        with pytest.raises(InputError, match="line 7"):
            burden(*arguments, key_secret="linkage-key")
        report = burden(*arguments, key_secret="linkage-key", skip_bad=True)

    def stored():
        return b"".join(path.read_bytes() for path in shared_database().parent.glob("prefect.db*"))

    deadline = time.monotonic() + 60
    while b"DALYs: " not in stored() and time.monotonic() < deadline:  # Logs arrive in the background.
        time.sleep(0.5)
    written = b"".join(path.read_bytes() for path in (tmp_path / "out").iterdir())
    assert all(words in stored() for words in (b"DALYs: ", b"line 7"))
    for secret in (b"SIMULATED0", KEY.encode()):
        assert secret not in stored() + written
    assert pd.read_csv(tmp_path / "out" / "linked.csv")["pseudonym"][0].encode() not in stored()

    by_command = tocsin("burden", "daly", tmp_path / "out" / "linked.csv", "--life-table", example / "life_table.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "out" / "dalys.csv"), by_command.table)
    assert report == str(tmp_path / "out" / "report.html")
    for part in ("dalys", "linkage", "sensitivity", "screening"):
        assert f'<section id="{part}"'.encode() in written
