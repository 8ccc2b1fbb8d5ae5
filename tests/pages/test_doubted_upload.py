import re

from clients import Client, app_of
from traces import clarity_csv
from wearers import worn

from glucoscope.analytics.glucoprint import wrong_patient
from glucoscope.services.imports.placement_plan import SLIGHT_DOUBT
from glucoscope.services.settings import Settings


def test_a_slight_doubt_is_shown_outside_the_details_as_well(tmp_path, monkeypatch):
    client = Client(app_of(Settings(tmp_path)))

    def page_after(first):
        answer = client.drop(clarity_csv(worn("steady", first, 14), born="1980-02-03"))
        return client.see(re.search(r'/overview\?[^"]+', answer)[0])

    page_after(0)
    assert SLIGHT_DOUBT not in page_after(14)
    monkeypatch.setattr(wrong_patient, "_NOTE_BELOW", 99)
    assert f".csv: {SLIGHT_DOUBT}" in page_after(28)
