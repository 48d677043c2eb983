"""Downloads over TLS, from a loopback server whose certificate the system does not know."""

import os
import shutil
import subprocess
import threading
from contextlib import nullcontext

import certifi
import pytest
import ucimlrepo.fetch

from fairhc.io.datasets import DatasetUnavailableError, downloads, load_dataset
from tests.io.datasets.made_up import FINGERPRINTS
from tests.io.datasets.uci_server import UciServer

pytestmark = pytest.mark.skipif(not shutil.which("openssl"), reason="needs the openssl command")


def make_certificate(path):
    """A self-signed certificate for this machine, in one file with its key."""
    command = "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -keyout - -out -"
    command += " -addext subjectAltName=IP:127.0.0.1"
    path.write_bytes(subprocess.run(command.split(), capture_output=True, check=True).stdout)
    return str(path)


@pytest.fixture
def certificate(server, tmp_path, monkeypatch):
    """UCI's stand-in now speaks TLS, and its certificate is all that certifi's bundle holds."""
    path = make_certificate(tmp_path / "server.pem")
    monkeypatch.setattr(certifi, "where", lambda: path)
    monkeypatch.delenv("SSL_CERT_FILE", raising=False)
    with UciServer(path) as secure:
        threading.Thread(target=secure.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(ucimlrepo.fetch, "API_BASE_URL", f"{secure.url}/api")
        yield path
        secure.shutdown()


def test_the_table_is_fetched_with_certifis_certificates(certificate, monkeypatch):
    assert load_dataset("bank").fingerprint == FINGERPRINTS["bank"]
    assert "SSL_CERT_FILE" not in os.environ

    monkeypatch.setattr(downloads, "_certifi_certificates", nullcontext)
    with pytest.raises(DatasetUnavailableError, match="CERTIFICATE_VERIFY_FAILED"):
        load_dataset("bank")


def test_the_users_own_certificates_are_respected(certificate, tmp_path, monkeypatch):
    own = make_certificate(tmp_path / "own.pem")
    monkeypatch.setenv("SSL_CERT_FILE", own)
    with pytest.raises(DatasetUnavailableError, match="CERTIFICATE_VERIFY_FAILED"):
        load_dataset("bank")
    assert os.environ["SSL_CERT_FILE"] == own
