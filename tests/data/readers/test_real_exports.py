"""The sample exports against their published counts, times and means."""

import json

import numpy as np
import pytest

from glucoscope.data.readers import read_file

# The expected counts leave out the repeated autumn hour, which we keep: four 15-minute readings on 3 November 2019.
SECOND_PASSES = {"libre/libreview_us_patient_report.csv": 4}


def test_every_sample_gives_its_expected_values(real_data, subtests):
    folder = real_data / "exports"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        with subtests.test(name):
            people = read_file(folder / name)
            glucose_mgdl = np.concatenate([person.readings.glucose_mgdl for person in people])
            assert {(person.source, person.unit) for person in people} == {(expected["vendor"], expected["unit"])}
            assert len(glucose_mgdl) == expected["readings"] + SECOND_PASSES.get(name, 0)
            if expected["readings"]:
                in_utc = expected["first"].endswith("Z")
                seconds = np.concatenate([p.readings.elapsed_s if in_utc else p.readings.clock_s for p in people])
                span = [f"{np.datetime64(int(end), 's')}{'Z' * in_utc}" for end in (seconds.min(), seconds.max())]
                assert span == [expected["first"], expected["last"]]
                assert glucose_mgdl.mean() == pytest.approx(expected["mean_mgdl"], abs=0.05)
