"""Proxies and private authorities. The only sockets opened are to servers on loopback."""

import os
import socketserver
import ssl
import threading

import pytest
import trustme

import simworth
from support.batch_server import BatchServer
from support.studies import query, run, whole_budget, write_study

PASSWORD = "open-sesame"
PRICED = {"price": {"input": 1, "output": 1}, "max_cost": 1, "retries": 1}
LANES = [{}, {"batch": True, "poll": 0.01}]


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith(("_proxy", "_ca_bundle")):
            monkeypatch.delenv(name)


@pytest.fixture
def proxy():
    """Turns everyone away, and forwards nothing."""

    class Refuse(socketserver.StreamRequestHandler):
        def handle(self):
            listener.asked.append(self.rfile.readline())
            while self.rfile.readline().strip():
                pass
            self.wfile.write(b"HTTP/1.1 407 Who are you\r\nContent-Length: 0\r\n\r\n")

    with socketserver.TCPServer(("127.0.0.1", 0), Refuse) as listener:
        listener.asked, listener.place = [], f"127.0.0.1:{listener.server_address[1]}"
        threading.Thread(target=listener.serve_forever, args=[0.01], daemon=True).start()
        yield listener
        listener.shutdown()


@pytest.mark.parametrize("scheme", ["http://", ""])
@pytest.mark.parametrize("lane", LANES)
def test_a_proxys_refusal_stops_at_once_unbilled_and_without_its_password(
    tmp_path, monkeypatch, capsys, key, proxy, scheme, lane
):
    monkeypatch.setenv("HTTPS_PROXY", f"{scheme}me:{PASSWORD}@{proxy.place}")
    model = {"adapter": "openai"} | PRICED | lane
    study = write_study(tmp_path, "https://provider.invalid/v1", model=model)
    results = run(study, progress="json")
    [usage] = results.usage
    assert "407" in usage.stopped
    assert (len(proxy.asked), usage.unconfirmed_cost) == (1, 0)
    assert PASSWORD not in f"{results}{capsys.readouterr()}{query(study, 'SELECT * FROM runs')}"


@pytest.mark.parametrize("form", ["socks5://me:{}@{}", "http://me:{}#1@{}", "me:1/{}@{}"])
def test_an_unusable_proxy_address_is_named_but_not_shown(tmp_path, monkeypatch, proxy, form):
    monkeypatch.setenv("HTTPS_PROXY", form.format(PASSWORD, proxy.place))
    [problem] = simworth.plan(write_study(tmp_path, "https://provider.invalid/v1")).problems
    assert "HTTPS_PROXY must look like" in problem
    assert PASSWORD not in problem


@pytest.mark.parametrize("name", ["openai", "anthropic"])
@pytest.mark.parametrize("lane", LANES)
def test_a_private_authority_is_trusted_once_it_is_named(tmp_path, monkeypatch, key, name, lane):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    server = BatchServer()
    server.tls = context
    with server:
        model = {"adapter": name} | lane
        study = write_study(tmp_path, server.url, model=model, calibration=whole_budget(3))
        assert "REQUESTS_CA_BUNDLE" in run(study).usage[0].stopped
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(bundle := tmp_path / "ours.pem"))
        with pytest.raises(simworth.InputError, match=r"ours\.pem, which cannot be loaded"):
            run(study)
        authority.cert_pem.write_to_path(bundle)
        assert run(study).finished
