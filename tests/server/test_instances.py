"""Several machines, on real PostgreSQL and Redis. Each instance here has a data folder of its own."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from calls import CALLS, names_in, pages
from clients import Client, app_of, person_in, said
from clinics import PLACE, SITE, add_account, fill_clinic, fortnight, log_in, rows_of, share
from nightscout_site import wait_until
from running import BIN, serving
from traces import clarity_csv

from glucoscope.data.demo import LISTED_PATIENTS, PERSONAS
from glucoscope.data.store import Role, people
from glucoscope.services import demo
from glucoscope.services.jobs import registry as job_registry
from glucoscope.services.settings import DeploymentMode, Settings
from glucoscope.services.workspace import Workspace


def test_two_instances_and_a_worker_serve_one_user_interchangeably(postgresql, redis_url, tmp_path):
    shared = {"MODE": "clinic", "DATABASE_URL": postgresql, "REDIS_URL": redis_url, "WORKERS": "1"}
    shared = {f"GLUCOSCOPE_{name}": value for name, value in shared.items()}
    with ExitStack() as stack, (tmp_path / "worker.log").open("w") as log:
        command = [BIN / "glucoscope", "worker", "--data-dir", tmp_path / "worker"]
        worker = subprocess.Popen(command, env=os.environ | shared, stdout=log, stderr=log)
        stack.callback(lambda: (worker.terminate(), worker.wait(60)))
        one, two = (Client(stack.enter_context(serving(tmp_path / name, **shared))) for name in "ab")
        base = Workspace(Settings(tmp_path / "test", mode=DeploymentMode.CLINIC, database_url=postgresql))
        clinician = add_account(base, "clinician", Role.CLINICIAN)
        # Wrong tries are counted over all instances, so taking turns gains none.
        guesses = [Client(str(instance.base_url)).sign_in("nobody", "wrong").status_code for instance in (one, two) * 3]
        assert guesses[-1] == 429 and 429 not in guesses[:-1]
        one.sign_in("clinician")
        two.cookies.update(one.cookies)

        token = one.post("/_upload", content=clarity_csv(fortnight()[:3000], born="1980-02-03")).json()["token"]
        person_id = person_in(said(two.import_upload(token)))
        overview = f"/overview?person={person_id}"
        assert one.draw(overview).json() == two.draw(overview).json()
        later = [clarity_csv(part, born="1980-02-03") for part in (fortnight()[3000:3500], fortnight()[3500:])]
        with ThreadPoolExecutor(2) as pool:
            assert set(map(person_in, pool.map(Client.drop, (one, two), later))) == {person_id}
        assert len(clinician.record(person_id).analysis.readings) == len(fortnight())
        two.press("preset", person_id, key="pregnancy")
        assert "63–140" in one.see(overview) and one.draw("/patients").json() == two.draw("/patients").json()
        one.press("fhir-patient", person_id, id="chart-17")
        assert "chart-17" in two.see(f"/export?person={person_id}")

        one.call({"job": "personalise", "target": person_id}, "n_clicks", 1)
        answers = [two.call("job-clock", "n_intervals", 1).text]
        assert "Personalising the forecast" in answers[0]
        wait_until(lambda: answers.append(two.call("job-clock", "n_intervals", 1).text) or "toasts" in answers[-1], 240)
        assert "Personalise again" in one.see(f"/forecast?person={person_id}&show=personalise"), answers[-1]

        two.post("/sign-out")
        assert one.draw(overview).status_code == 401
    assert not any("Traceback" in path.read_text() or 'File "' in path.read_text() for path in tmp_path.glob("*.log"))


def test_every_page_and_callback_works_on_postgresql_with_the_same_limits(postgresql, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(job_registry, "dispatch", lambda *_: None)
    app = app_of(Settings(tmp_path, mode=DeploymentMode.CLINIC, database_url=postgresql))
    clinic = fill_clinic(app.extensions["glucoscope"])
    it = names_in(clinic.users["patient"], clinic.records["patient"], site=SITE, own=clinic.records["neighbour"])
    clients = {name: log_in(Client(app), app, one) for name, one in clinic.users.items()}
    for who in ("neighbour", "outsider"):
        assert "no longer here" in clients[who].see(f"/overview?person={it.person}")
    assert PLACE not in "".join(map(clients["admin"].see, pages(it)))
    share(clinic, shared=True)
    assert PLACE in clients["admin"].see(f"/map?person={it.person}")
    assert clients["admin"].get(f"/download/record?person={it.person}").is_success
    last = ["delete-locations", "disable-account", "enable-account", "move", "undo", "delete"]
    for name in [one for one in CALLS if one not in last] + last:
        assert "Nothing was saved" not in CALLS[name](clients["admin"], it)
    assert it.person not in [row.id for row in rows_of(clinic.base)["people"]] and not caplog.records


def test_the_demo_runs_on_postgresql_and_counts_in_redis(postgresql, redis_url, tmp_path):
    settings = Settings(tmp_path, mode=DeploymentMode.DEMO, database_url=postgresql, redis_url=redis_url)
    visitor = demo.admit(Workspace(settings), "token", "127.0.0.1", settle=True)
    with visitor.reading() as session:
        assert len(people.names(session)) == len(PERSONAS) + len(LISTED_PATIENTS)
    demo.erase(visitor)
    with visitor.reading() as session:
        assert people.names(session) == {}
    assert [Workspace(settings).shared_state.count(postgresql, 2, seconds=10**9) for _ in range(2)] == [2, 4]
