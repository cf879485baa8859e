"""Runs each network store on a free loopback port, with a login and TLS, and reads it back."""
import base64
import contextlib
import glob
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import quote

from harness import PATIENCE_S, wait_until

PASSWORD = "p@ss:w/o%rd ü"
SBIN = os.environ["PATH"] + ":/usr/sbin"


def run(*command, **settings):
    done = subprocess.run(list(map(str, command)), capture_output=True, timeout=10 * PATIENCE_S,
                          **settings)
    assert done.returncode == 0, (command, done.stdout[-2000:], done.stderr[-2000:])
    return done.stdout.decode()


def make_certificate(folder, name):
    run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1",
        "-nodes", "-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost",
        "-keyout", folder / f"{name}.key", "-out", folder / f"{name}.pem")
    return folder / f"{name}.pem"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Store(contextlib.AbstractContextManager):
    """`values` gives the source, tag and value of each sample: a number, text, bytes or None."""

    owner = None  # to run as, for a server that refuses to be root
    is_exactly_once = False

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="uatap-store-"))
        self.port = free_port()
        self.process = None
        self.databases = 0
        self.as_owner = {"user": self.owner} if os.geteuid() == 0 else {}
        try:
            self.ca = make_certificate(self.folder, "server")
            self.key = self.folder / "server.key"
            self.foreign_ca = make_certificate(self.folder, "foreign")
            if self.as_owner.get("user"):
                for path in self.folder, self.key:
                    shutil.chown(path, self.owner)
            self.prepare()
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        with open(self.folder / "log", "ab") as log:
            self.process = subprocess.Popen(
                list(map(str, self.command())), stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                cwd=self.folder, start_new_session=True, **self.as_owner)
        wait_until(self.is_ready)

    def is_ready(self):
        assert self.process.poll() is None, (self.folder / "log").read_text()
        try:
            self.ping()
        except AssertionError:
            return False
        return True

    def stop(self):
        """As a crash would."""
        if self.process:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
        self.process = None

    def new_database(self):
        self.databases += 1
        return f"plant{self.databases}"

    def url(self, database, login="tap", ca=None):
        """With no password. Given an authority, it asks for TLS."""
        scheme, query = self.secured(quote(str(ca))) if ca else (self.scheme, "")
        return f"{scheme}://{login}@localhost:{self.port}/{database}{query}"

    def secured(self, ca):
        return self.scheme + "s", f"?ca={ca}"


class SqlStore(Store):
    is_exactly_once = True

    def new_database(self):
        name = super().new_database()
        self.query(self.first_database, f"CREATE DATABASE {name}")
        return name

    def ping(self):
        self.query(self.first_database, "SELECT 1")

    def values(self, database):
        def either(whole, real, text, data):
            if whole or real:
                return int(whole) if whole else float(real)
            if text:
                return bytes.fromhex(text[1:]).decode()
            return bytes.fromhex(data[1:]) if data else None

        rows = self.query(database, f"""
            SELECT {self.hex("source")}, {self.hex("name")}, CONCAT('', int_value),
                CONCAT('', real_value), {self.hex("text_value")}, {self.hex("blob_value")}
            FROM sample JOIN tag ON tag.id = sample.tag ORDER BY time, sample.id""")
        return [(either("", "", source, ""), either("", "", tag, ""), either(*value))
                for source, tag, *value in rows]

    def gaps(self, database):
        return self.query(database, "SELECT tag, reason FROM gaps")

    def events(self, database):
        return [json.loads(bytes.fromhex(fields[1:]))
                for fields, in self.query(database, f"SELECT {self.hex('fields')} FROM events")]


class Postgres(SqlStore):
    scheme, owner, first_database = "postgres", "postgres", "postgres"
    secret_variable = "UATAP_POSTGRES_PASSWORD"

    def prepare(self):
        self.programs = Path(max(glob.glob("/usr/lib/postgresql/*/bin")))
        (self.folder / "password").write_text(PASSWORD)
        run(self.programs / "initdb", "-D", "data", "-U", "tap", "-E", "UTF8", "--no-locale",
            "--no-sync", "-A", "scram-sha-256", "--pwfile", "password", cwd=self.folder,
            **self.as_owner)
        self.start()

    def command(self):
        return [self.programs / "postgres", "-D", "data", "-p", self.port, "-h", "127.0.0.1",
                "-k", "", "-c", "ssl=on", "-c", f"ssl_cert_file={self.ca}",
                "-c", f"ssl_key_file={self.key}"]

    def stop(self):
        """Its processes each have a group of their own. This signal ends all with no checkpoint."""
        if self.process:
            self.process.send_signal(signal.SIGQUIT)
            self.process.wait()
        self.process = None

    def secured(self, ca):
        return "postgresql", f"?sslmode=verify-full&sslrootcert={ca}"

    def hex(self, column):
        data = column if column == "blob_value" else f"convert_to({column}, 'UTF8')"
        return f"'x' || encode({data}, 'hex')"

    def query(self, database, sql):
        out = run(self.programs / "psql", "-XqAtF", "\t", "-h", "127.0.0.1", "-p", self.port,
                  "-U", "tap", "-c", sql, database,
                  env={"PGPASSWORD": PASSWORD, "PGTZ": "UTC", "PGSSLMODE": "disable"})
        return [line.split("\t") for line in out.splitlines()]

    def dump(self, database):
        out = run(self.programs / "pg_dump", "--no-owner", "--inserts", "-h", "127.0.0.1",
                  "-p", self.port, "-U", "tap", database, env={"PGPASSWORD": PASSWORD})
        return re.sub(r"^(--.*|\\.*|)\n", "", out, flags=re.M)


class MariaDB(SqlStore):
    scheme, first_database, secret_variable = "mysql", "mysql", "UATAP_MYSQL_PASSWORD"

    def prepare(self):
        self.settings = ["--no-defaults", f"--datadir={self.folder}/data",
                         "--innodb-log-file-size=48M", *["--user=root"] * (os.geteuid() == 0)]
        run("mariadb-install-db", *self.settings, "--skip-test-db",
            "--auth-root-authentication-method=normal")
        self.start()
        self.query("mysql", f"CREATE USER tap@'127.0.0.1' IDENTIFIED BY '{PASSWORD}';"
                            "GRANT ALL ON *.* TO tap@'127.0.0.1'")

    def command(self):
        return [shutil.which("mariadbd", path=SBIN), *self.settings, f"--port={self.port}",
                "--bind-address=127.0.0.1", f"--socket={self.folder}/socket",
                "--skip-name-resolve", f"--ssl-cert={self.ca}", f"--ssl-key={self.key}"]

    def hex(self, column):
        return f"CONCAT('x', HEX({column}))"

    def query(self, database, sql):
        out = run("mariadb", "--no-defaults", "-BN", "-uroot", "-S", self.folder / "socket",
                  "--default-character-set=utf8mb4", "--local-infile", "-e", sql, database)
        return [["" if cell == "NULL" else cell for cell in line.split("\t")]
                for line in out.splitlines()]

    def dump(self, database):
        return run("mariadb-dump", "--no-defaults", "-uroot", "-S", self.folder / "socket",
                   "--default-character-set=utf8mb4", "--skip-comments", "--hex-blob", database)


class Influx(Store):
    """Its one port takes either HTTP or HTTPS."""

    scheme, secret_variable, is_secure = "influx", "UATAP_INFLUX_TOKEN", False

    def prepare(self):
        self.login = []
        self.start()
        self.query("", f"CREATE USER tap WITH PASSWORD '{PASSWORD}' WITH ALL PRIVILEGES")
        self.login = ["-username", "tap", "-password", PASSWORD]

    def command(self):
        (self.folder / "influxdb.conf").write_text(f"""
            reporting-enabled = false
            reporting-disabled = true
            bind-address = "127.0.0.1:{free_port()}"
            [meta]
            dir = "meta"
            [data]
            dir = "data"
            wal-dir = "wal"
            [monitor]
            store-enabled = false
            [http]
            bind-address = "127.0.0.1:{self.port}"
            auth-enabled = true
            https-enabled = {json.dumps(self.is_secure)}
            https-certificate = "{self.ca}"
            https-private-key = "{self.key}"
            """)
        return ["influxd", "-config", "influxdb.conf"]

    def client(self, *arguments):
        return run("influx", "-host", "127.0.0.1", "-port", self.port, *self.login,
                   *["-ssl", "-unsafeSsl"] * self.is_secure, *arguments, env={"HOME": self.folder})

    def ping(self):
        self.client("-execute", "settings")

    def query(self, database, text):
        out = self.client("-database", database, "-format", "json", "-execute", text)
        return [dict(zip(series["columns"], row)) for line in out.splitlines()
                for result in json.loads(line, parse_int=parse_whole).get("results", [])
                for series in result.get("series", []) for row in series.get("values", [])]

    def values(self, database):
        def either(point):
            if point.get("bytes") is not None:
                return base64.b64decode(point["bytes"])
            fields = [point.get(name) for name in ("boolean", "integer", "real", "text")]
            return next((field for field in fields if field is not None), None)

        return [(point["source"], point["tag"], either(point))
                for point in self.query(database, "SELECT * FROM sample")]

    def new_database(self):
        name = super().new_database()
        self.query("", f"CREATE DATABASE {name}")
        return name

    def gaps(self, database):
        return [[gap["tag"], gap["reason"]] for gap in self.query(database, "SELECT * FROM gap")]

    def events(self, database):
        return [json.loads(row["fields"]) for row in self.query(database, "SELECT * FROM event")]


def parse_whole(text):
    return -0.0 if text == "-0" else int(text)


class Mosquitto(Store):
    """A database is a prefix of topics, whose messages wait in a lasting session."""

    scheme, secret_variable = "mqtt", "UATAP_MQTT_PASSWORD"
    settings = ""
    listeners = ()

    def prepare(self):
        self.secure_port = free_port()
        self.listeners = []
        run("mosquitto_passwd", "-c", "-b", self.folder / "passwords", "tap", PASSWORD)
        self.start()

    def command(self):
        (self.folder / "mosquitto.conf").write_text("\n".join([
            "user root", "password_file passwords", "max_queued_messages 0", self.settings,
            "set_tcp_nodelay true", f"listener {self.port} 127.0.0.1",
            f"listener {self.secure_port} 127.0.0.1", f"certfile {self.ca}",
            f"keyfile {self.key}", ""]))
        return [shutil.which("mosquitto", path=SBIN), "-c", "mosquitto.conf"]

    def url(self, database, login="tap", ca=None):
        url = super().url(database, login, ca)
        return url.replace(f":{self.port}/", f":{self.secure_port}/") if ca else url

    def client(self, program, *arguments):
        return [program, "-h", "127.0.0.1", "-p", str(self.port), "-u", "tap", "-P", PASSWORD,
                "-q", "1", *arguments]

    def ping(self):
        run(*self.client("mosquitto_pub", "-t", "ping", "-n"))

    def subscriber(self, prefix, *arguments):
        return self.client("mosquitto_sub", "-c", "-i", prefix, "-t", f"{prefix}/#", *arguments)

    def new_database(self):
        name = super().new_database()
        run(*self.subscriber(name, "-E"))
        # It runs to the end: one that is stopped loses the message that it is printing.
        with open(self.folder / f"{name}.received", "wb") as file:
            self.listeners.append(subprocess.Popen(self.subscriber(name, "-F", "%t\t%p"),
                                                   stdout=file))
        return name

    def __exit__(self, *exception):
        for listener in self.listeners:
            listener.kill()
            listener.wait()
        super().__exit__(*exception)

    def messages(self, prefix):
        """The topic and payload of all that has been published, up to a mark that is sent now."""
        mark, file = os.urandom(8).hex(), self.folder / f"{prefix}.received"
        run(*self.client("mosquitto_pub", "-t", f"{prefix}/mark", "-m", mark))
        wait_until(lambda: mark.encode() in file.read_bytes())
        lines = file.read_bytes().partition(mark.encode())[0].decode().split("\n")[:-1]
        return [line.split("\t") for line in lines]

    def rows(self, prefix):
        """Each once, as a broker that restarts may repeat some."""
        payloads = dict.fromkeys(text for _, text in self.messages(prefix))
        return [json.loads(text) for text in payloads if text.startswith("{")]

    def values(self, prefix):
        return [(row["source"], row["tag"], row["value"]) for row in self.rows(prefix)
                if "gap" not in row and "Event" not in row.get("flags", [])]

    def gaps(self, prefix):
        return [[row["tag"], row["reason"]] for row in self.rows(prefix) if "gap" in row]

    def events(self, prefix):
        return [row["value"] for row in self.rows(prefix) if "Event" in row.get("flags", [])]


class DurableMosquitto(Mosquitto):
    """It saves each message before it acknowledges it, which is slow."""

    settings = "persistence true\nautosave_interval 1\nautosave_on_changes true"
