"""Policies, logins, trust and reverse connect against the plant."""
import os
import re
import shutil
import socket
import stat
from types import SimpleNamespace

import pytest

from certificates import AUTHORITY, SERVER, Mint
from harness import Plant, json_rows, wait_until

POLICIES = ["Basic256", "Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"]
SECURITIES = [f"{policy}:{mode}" for policy in POLICIES for mode in ("Sign", "SignAndEncrypt")]
PASSWORD = "grüß \"Gott\" 🔑" * 20  # longer than one RSA block
CLIENT = {**SERVER, "subjectAltName": "URI:urn:test:client"}
NODE = "/Types/Int16"


@pytest.fixture(scope="module")
def mint(tmp_path_factory):
    return Mint(tmp_path_factory.mktemp("mint"))


def furnish(pki, key, certificate):
    for source, target in (key, "private/private_key.pem"), (certificate, "certs/certificate.pem"):
        (pki / "own" / target).parent.mkdir(parents=True)
        shutil.copy(source, pki / "own" / target)


@pytest.fixture(scope="module")
def secure(mint, tmp_path_factory):
    """A plant with every policy, certified by an authority under a root."""
    root = mint.certificate("root", mint.key("root"), AUTHORITY)
    branch = mint.certificate("branch", mint.key("branch"), AUTHORITY, "root")
    leaf = mint.certificate("plant", mint.key("plant"), SERVER, "branch")
    pki = tmp_path_factory.mktemp("secure")
    furnish(pki, mint.key("plant"), leaf)
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    with Plant("--pki", pki, "--policies", ",".join(["None", *POLICIES]), "--password", PASSWORD,
               "--step-ms", 200, "--tags", 6000, "--tag-ms", 0, "--counters", 1,
               "--reverse-port", port) as plant:
        yield SimpleNamespace(url=plant.url, root=root, branch=branch, leaf=leaf, port=port)


@pytest.fixture(scope="module")
def odd(mint, tmp_path_factory):
    """A plant that has a 4096-bit key and a faulty certificate, and trusts only its list."""
    key = mint.key("large", 4096)
    leaf = mint.certificate("odd", key, {**SERVER, "extendedKeyUsage": "clientAuth",
                                         "1.2.3.4": "critical,ASN1:NULL"})
    pki = tmp_path_factory.mktemp("odd")
    furnish(pki, key, leaf)
    (pki / "trusted/certs").mkdir(parents=True)
    for name in "small", "large":
        shutil.copy(mint.certificate(name, mint.key(name), CLIENT), pki / "trusted/certs")
    with Plant("--pki", pki, "--policies", ",".join(POLICIES[1:]), "--trust-list") as plant:
        yield SimpleNamespace(url=plant.url, leaf=leaf, flags=[
            "--trusted", leaf, "--waive", "key-usage", "--waive", "critical-extension"])


@pytest.fixture(scope="module")
def own(mint):
    """The flags for a certificate of the user's, which spares making one for each test."""
    return ["--certificate", mint.certificate("client", mint.key("small"), CLIENT),
            "--key", mint.key("small")]


@pytest.fixture
def known(secure, own):
    return [*own, "--trusted", secure.leaf]


@pytest.mark.parametrize("login", ["anonymous", "password", "certificate"])
@pytest.mark.parametrize("security", ["none", *SECURITIES])
def test_each_login_works_under_each_policy_and_mode(uatap, secure, known, own, security, login):
    uatap.environment["UATAP_PASSWORD"] = PASSWORD
    flags = {"anonymous": [], "password": ["--user", "operator"],
             "certificate": ["--user-certificate", own[1], "--user-key", own[3]]}[login]
    assert len(uatap.rows("read", secure.url, NODE, "--security", security, *known, *flags)) == 1


@pytest.mark.parametrize("security", SECURITIES)
def test_messages_of_many_chunks_pass_both_ways(uatap, secure, known, security):
    nodes = [f"ns=2;s=Many.T{i:05}" for i in range(6000)]
    rows = uatap.rows("read", secure.url, *nodes, "--max-nodes-per-call", 6000,
                      "--security", security, *known)
    assert [row["value"] for row in rows] == list(range(6000))


def test_no_value_is_lost_through_renewals(uatap, secure, known):
    watches = []
    for security in SECURITIES:
        log = uatap.folder / security
        with log.open("w") as stream:
            watches.append((log, uatap.start(
                "watch", secure.url, "/Counters/C00", "--sample-interval", 0, "--format", "json",
                "--channel-lifetime", "6s", "--security", security, *known, "--verbose",
                stderr=stream)))
    for log, watch in watches:
        wait_until(lambda: log.read_text().count("sent OpenSecureChannel") >= 2 + 3)
        watch.terminate()
        values = [row["value"] for row in json_rows(watch.finish().succeeded().out)]
        assert values == list(range(values[0], values[-1] + 1)) and len(values) > 20
        assert "warning" not in log.read_text()


@pytest.mark.parametrize("policy", POLICIES[1:])
@pytest.mark.parametrize("client, server", [("small", "odd"), ("large", "odd"),
                                            ("large", "secure")])
def test_keys_of_either_size_work_together(uatap, mint, secure, odd, client, server, policy):
    assert uatap.rows("read", (odd if server == "odd" else secure).url, NODE, *odd.flags,
                      "--trusted", secure.leaf, "--security", f"{policy}:SignAndEncrypt",
                      "--certificate", mint.folder / f"{client}.pem", "--key", mint.key(client))


def test_the_first_connection_leads_the_way(uatap, secure, mint):
    fingerprint = mint.fingerprint(secure.leaf)
    refusal = uatap("read", secure.url, NODE, "--pki", "p").failed(1, "not trusted", fingerprint)
    assert [row["fingerprint"] for row in uatap.rows("cert", "list", "rejected", "--pki", "p")] \
        == [row["fingerprint"] for row in uatap.rows("cert", "show", secure.url)] == [fingerprint]
    uatap(*refusal.err.split("run: uatap ")[1].split()).succeeded()
    assert uatap.rows("read", secure.url, NODE, "--pki", "p")
    assert [row["folder"] for row in uatap.rows("cert", "list", "--pki", "p")] == ["own", "trusted"]
    assert stat.S_IMODE((uatap.folder / "p/own/private/uatap.pem").stat().st_mode) == 0o600
    uatap("cert", "untrust", fingerprint[:8].lower(), "--pki", "p").succeeded()
    uatap("read", secure.url, NODE, "--pki", "p", "--trust", "first-use").failed(1, "not trusted")


def test_the_certificate_is_made_once_and_as_strict_servers_want_it(uatap, mint):
    [made] = uatap.rows("cert", "create", "--application-uri", "urn:a", "--host-name", "10.0.0.1")
    text = mint.openssl("x509", "-inform", "DER", "-in", made["file"], "-noout", "-text")
    for part in ("URI:urn:a, IP Address:10.0.0.1", "CA:FALSE", "Client Authentication", "sha256",
                 "Digital Signature, Non Repudiation, Key Encipherment, Data Encipherment"):
        assert part in text
    uatap("cert", "create").failed(1, "--replace")
    assert uatap.rows("cert", "show") == [made]


def test_a_server_with_no_security_needs_no_folder_and_earns_a_warning(uatap, plant):
    assert "offers no security" in uatap("read", plant, NODE).succeeded().whole_err
    assert not list(uatap.folder.iterdir())


def test_a_known_address_may_not_change_its_certificate_or_drop_security(
        uatap, secure, odd, plant, own, relay_to):
    relay = relay_to(secure.url)
    read = ["read", relay.url, NODE, "--trust", "first-use", *own]
    uatap(*read).succeeded()
    relay.server = relay_to(odd.url).server
    uatap(*read).failed(1, "not trusted", "has changed")
    relay.server = relay_to(plant).server
    uatap(*read).failed(1, "Aes256_Sha256_RsaPss:SignAndEncrypt before", "--security none")
    uatap(*read, "--security", "none").succeeded()


def test_an_authority_vouches_until_it_revokes(uatap, secure, mint, own):
    read = ["read", secure.url, NODE, *own, "--pki", "p"]
    uatap("cert", "trust", secure.root, "--pki", "p").succeeded()
    uatap(*read).failed(1, "not trusted")
    shutil.copy(secure.branch, uatap.folder / "p/issuers/certs")
    assert "no current revocation list of CN=branch" in uatap(*read).succeeded().err
    for issuer in "root", "branch":
        uatap("cert", "trust", mint.revocation_list(issuer), "--pki", "p").succeeded()
    assert uatap.rows(*read)
    uatap(*read, "--trusted", mint.revocation_list("branch", secure.leaf)) \
        .failed(1, "server's certificate has been revoked")
    result = uatap(*read, "--trusted", mint.revocation_list("root", secure.branch))
    result.failed(1, "issuer has been revoked")
    uatap("cert", "untrust", secure.root, "--pki", "p").succeeded()
    uatap(*read).failed(1, "not trusted")


def test_a_chain_has_at_most_eight_steps(uatap, secure, mint, own, tmp_path):
    above = Mint(tmp_path)
    read = ["read", secure.url, NODE, *own, "--pki", "p"]
    uatap(*read).failed(1, "not trusted")
    issuers = uatap.folder / "p/issuers/certs"
    shutil.copy(secure.branch, issuers)
    issuer = None
    for name in "step9", "step8", "step7", "step6", "step5", "step4", "root":
        key = shutil.copy(mint.key("root"), tmp_path / f"{name}.key")
        shutil.copy(above.certificate(name, key, AUTHORITY, issuer), issuers)
        issuer = name
    uatap(*read, "--trusted", tmp_path / "step9.pem").failed(1, "not trusted")
    uatap(*read, "--trusted", tmp_path / "step8.pem").succeeded()


def test_an_authority_of_the_same_name_vouches_for_nothing(uatap, secure, mint, own, tmp_path):
    forged = Mint(tmp_path).certificate("branch", mint.key("root"), AUTHORITY)
    uatap("read", secure.url, NODE, *own, "--trusted", forged).failed(1, "not trusted")


@pytest.mark.parametrize("waived, cause", [("key-usage", "unknown critical extension"),
                                           ("critical-extension", "key usage")])
def test_each_check_is_waived_alone(uatap, odd, own, waived, cause):
    uatap("read", odd.url, NODE, *own, "--trusted", odd.leaf, "--waive", waived).failed(1, cause)


def test_a_server_that_rejects_us_gets_the_file_named(uatap, odd, own):
    uatap("read", odd.url, NODE, *own, *odd.flags).failed(1, f"give the server {own[1]}")


@pytest.mark.parametrize("form", [["pkcs8", "-topk8"], ["pkcs8", "-topk8", "-outform", "DER"],
                                  ["rsa", "-traditional", "-aes128"]])
def test_a_key_may_be_encrypted(uatap, secure, known, mint, form):
    key = uatap.folder / "locked"
    mint.openssl(*form, "-in", mint.key("small"), "-passout", "pass:sesame", "-out", key)
    read = ["read", secure.url, NODE, *known, "--key", key]
    uatap(*read).failed(1, "UATAP_KEY_PASSWORD")
    uatap.environment["UATAP_KEY_PASSWORD"] = "barley"
    uatap(*read).failed(1, "cannot be decrypted")
    uatap.environment["UATAP_KEY_PASSWORD"] = "sesame"
    assert uatap.rows(*read)


def test_a_key_of_another_certificate_is_refused(uatap, secure, known, mint):
    uatap("read", secure.url, NODE, *known, "--key", mint.key("root")).failed(1, "does not match")


def test_a_password_comes_from_a_file_and_is_never_shown(uatap, secure, known):
    login = ["read", secure.url, NODE, *known, "--user", "operator"]
    uatap(*login).failed(2, "UATAP_PASSWORD")
    assert "barley" not in uatap(*login, "--password", "barley").failed(2, "processes").err
    (uatap.folder / "secret").write_text("barley\n")
    result = uatap(*login, "--password-file", "secret", "--verbose")
    assert result.code == 1 and "password is wrong" in result.err and "barley" not in result.err
    assert result.err.count("sent ActivateSession") == 1
    (uatap.folder / "secret").write_bytes(PASSWORD.encode() + b"\r\n")
    assert uatap.rows(*login, "--password-file", "secret")


@pytest.mark.parametrize("answer, code", [(b"y\n", 0), (b"\n", 1)])
def test_a_terminal_is_asked_for_the_password_and_for_trust(uatap, secure, own, answer, code):
    process, terminal = uatap.start_on_terminal("read", secure.url, NODE, *own,
                                                "--user", "operator", types=True)
    terminal.expect(re.compile(b"Password for operator: "))
    os.write(terminal.controller, PASSWORD.encode() + b"\n")
    terminal.expect(re.compile(rb"CN=plant.*\[y/N\] ", re.S))
    os.write(terminal.controller, answer)
    screen = "\n".join(terminal.final_lines())
    assert (process.wait(), "Int16" in screen, "Gott" in screen) == (code, code == 0, False)


def test_the_server_may_dial_and_is_checked_all_the_same(uatap, secure, own, known):
    read = ["read", "opc.tcp://127.0.0.1:1", NODE, "--listen", f"127.0.0.1:{secure.port}"]
    uatap(*read, *own).failed(1, "not trusted")
    assert uatap.rows(*read, *known)


def test_strangers_who_dial_are_dropped_until_the_time_is_up(uatap, refusing_url):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = taken.getsockname()
        read = ["read", refusing_url, NODE, "--listen", f"127.0.0.1:{address[1]}"]
        uatap(*read).failed(1, "cannot listen")
    process = uatap.start(*read, "--timeout", "3s")
    with socket.socket() as stranger:
        wait_until(lambda: stranger.connect_ex(address) == 0)
        stranger.sendall(b"GET / HTTP/1.0\r\n\r\n")
        process.finish().failed(1, "did not dial")
    uatap("read", refusing_url, NODE, "--listen", "4843").failed(2, "address")
