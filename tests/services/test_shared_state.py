"""Redis that is frozen, gone or behind TLS. Each test starts its own server, on loopback."""

import shutil
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pytest
from clients import Client, app_of
from nightscout_site import wait_until
from running import free_port

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.data.store import people
from glucoscope.services import shared_state
from glucoscope.services.jobs.dispatch import dispatch
from glucoscope.services.jobs.registry import job_state, start_job
from glucoscope.services.settings import DeploymentMode, Settings
from glucoscope.services.workspace import Workspace


def listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


@contextmanager
def own_redis(folder, *, tls=None):
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    port = free_port()
    options = ["--port", str(port)]
    if tls:
        options = ["--port", "0", "--tls-port", str(port), "--tls-auth-clients", "no"]
        options += ["--tls-cert-file", tls, "--tls-key-file", tls.with_suffix(".key")]
    command = ["redis-server", "--bind", "127.0.0.1", "--save", "", "--dir", folder, *options]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            wait_until(lambda: listens(port))
            yield server, f"{'rediss' if tls else 'redis'}://127.0.0.1:{port}/0"
        finally:
            server.kill()


def certificate(folder, name):
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    path = folder / "redis.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test -addext"
    files = ["-out", path, "-keyout", path.with_suffix(".key")]
    subprocess.run([*command.split(), f"subjectAltName={name}", *files], check=True, capture_output=True)
    return path


@pytest.fixture
def impatient(monkeypatch):
    for name in shared_state.REDIS_TIMEOUTS_S:
        monkeypatch.setitem(shared_state.REDIS_TIMEOUTS_S, name, 2)


def test_a_frozen_redis_refuses_a_job_and_takes_the_next_once_it_thaws(tmp_path, impatient, caplog):
    with ThreadPoolExecutor(1) as pool, own_redis(tmp_path) as (server, url):
        workspace = Workspace(Settings(tmp_path, redis_url=url))
        with workspace.writing() as session:
            person_id = people.create(session, "Simulated")
        dispatch(workspace, "earlier", ())
        server.send_signal(signal.SIGSTOP)
        with pytest.raises(GlucoscopeError, match="Redis cannot be reached"):
            pool.submit(start_job, workspace, "patterns", person_id).result(120)
        assert job_state(workspace) is None and "could not be sent" in caplog.text
        server.send_signal(signal.SIGCONT)
        start_job(workspace, "patterns", person_id)
        assert job_state(workspace).outcome is None


def test_after_one_time_out_redis_is_left_alone_for_a_while(tmp_path, impatient):
    with own_redis(tmp_path) as (server, url):
        state = shared_state.SharedState(Settings(tmp_path, redis_url=url))
        state.put("key", "kept", seconds=600)
        server.send_signal(signal.SIGSTOP)
        assert not state.reachable()
        server.send_signal(signal.SIGCONT)
        assert state.get("key") == ""
        state._rest_until = 0
        assert state.get("key") == "kept"


@pytest.mark.parametrize(
    ("name", "trusted_by", "query", "accepted"),
    [
        ("IP:127.0.0.1", "setting", "", True),
        ("IP:127.0.0.1", "address", "?ssl_ca_certs={file}", True),
        ("IP:127.0.0.1", None, "", False),
        ("IP:127.0.0.1", None, "?ssl_cert_reqs=none", False),
        ("DNS:other.invalid", "setting", "", False),
        ("DNS:other.invalid", "setting", "?ssl_check_hostname=false", False),
    ],
)
def test_both_clients_check_the_certificate_and_its_host_name(tmp_path, caplog, name, trusted_by, query, accepted):
    file = certificate(tmp_path, name)
    with own_redis(tmp_path, tls=file) as (_, url):
        ca_file = file if trusted_by == "setting" else None
        workspace = Workspace(Settings(tmp_path, redis_url=url + query.format(file=file), redis_ca_file=ca_file))
        assert workspace.shared_state.reachable() == accepted
        if accepted:
            dispatch(workspace, "job", ())
            assert workspace.shared_state._redis.llen("glucoscope") == 1
        else:
            with pytest.raises(GlucoscopeError, match="Redis cannot be reached"):
                dispatch(workspace, "job", ())
            assert caplog.text.count("certificate is not trusted") == 2


@pytest.mark.parametrize(
    ("url", "ca_file", "refusal"),
    [
        ("rediss://:hunter2@127.0.0.1?ssl_cert_reqs=CERT_NONE", "", "cannot turn off"),
        ("rediss://127.0.0.1?ssl_check_hostname=False", "", "cannot turn off"),
        ("redis://127.0.0.1?ssl_ca_certs=ca.pem", "", "must start with rediss"),
        ("redis://127.0.0.1", __file__, "starts with rediss"),
        ("rediss://127.0.0.1", __file__, "PEM certificates"),
        ("rediss://127.0.0.1", "absent.pem", "PEM certificates"),
    ],
)
def test_tls_settings_that_would_not_protect_stop_the_start(monkeypatch, url, ca_file, refusal):
    monkeypatch.setenv("GLUCOSCOPE_REDIS_URL", url)
    monkeypatch.setenv("GLUCOSCOPE_REDIS_CA_FILE", ca_file)
    with pytest.raises(GlucoscopeError, match=refusal) as error:
        Settings.from_environment()
    assert "hunter2" not in str(error.value)


def test_the_demo_pauses_and_logs_once_while_its_cache_is_damaged(tmp_path, caplog):
    visitor = Client(app_of(Settings(tmp_path, mode=DeploymentMode.DEMO)))
    (tmp_path / "cache").mkdir(exist_ok=True)
    (tmp_path / "cache" / "cache.db").write_bytes(b"damaged" * 1000)
    for answer in (visitor.get("/"), visitor.post("/_upload", content=b"1"), visitor.get("/download/record")):
        assert answer.status_code == 503 and "The demo is paused" in answer.text and str(tmp_path) not in answer.text
    assert caplog.text.count("cannot be used") == 1
    shutil.rmtree(tmp_path / "cache")
    assert visitor.get("/").status_code == 200


def test_the_demo_pauses_when_redis_is_gone(tmp_path, caplog):
    with own_redis(tmp_path) as (_, url):
        visitor = Client(app_of(Settings(tmp_path, mode=DeploymentMode.DEMO, redis_url=url)))
        assert visitor.get("/").status_code == 200
    answer = visitor.get("/")
    assert answer.status_code == 503 and "The demo is paused" in answer.text and "Redis cannot be used" in caplog.text
