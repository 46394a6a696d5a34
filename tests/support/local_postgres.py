"""Real PostgreSQL on loopback, with logical decoding, as Debezium needs it."""

import os
import pwd
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import psycopg

from tests.support.local_kafka import lasting_ports
from tests.support.programs import wait_for

NEEDS = "PostgreSQL (Debian: apt-get install postgresql)"
USER = "postgres"


def programs():
    """The folder of the server's programs, which Debian keeps off the path; None without one."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=""
    )
    return Path(found).resolve().parent if found else None


class LocalPostgres:
    def __init__(self, log):
        self._log, (self.port,) = Path(log), lasting_ports(1)

    def __enter__(self):
        # Not in the test's own folder, which the server's user may be unable to enter.
        self._data = tempfile.mkdtemp(prefix="trapline-postgres-")
        identity = {"cwd": self._data}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            owner = pwd.getpwnam("nobody")
            os.chown(self._data, owner.pw_uid, owner.pw_gid)
            identity |= {"user": owner.pw_uid, "group": owner.pw_gid}
        create = [programs() / "initdb", "-D", self._data, "-U", USER, "-A", "trust", "--no-sync"]
        subprocess.run([*create, "-E", "UTF8"], check=True, capture_output=True, **identity)
        settings = {
            "listen_addresses": "127.0.0.1",
            "port": self.port,
            "unix_socket_directories": "",
            "wal_level": "logical",
            "max_replication_slots": 64,
            "max_wal_senders": 64,
            "fsync": "off",
        }
        command = [programs() / "postgres", "-D", self._data]
        command += [f"--{name}={value}" for name, value in settings.items()]
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(command, stdout=log, stderr=log, **identity)
        try:
            wait_for(self._answers, "PostgreSQL to start")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self._process.send_signal(signal.SIGQUIT)  # at once, and with its child processes
        self._process.wait()
        shutil.rmtree(self._data)

    def _answers(self):
        assert self._process.poll() is None, self._log.read_text()
        try:
            self.connect().close()
        except psycopg.OperationalError:
            return False
        return True

    def connect(self, database="postgres"):
        place = {"host": "127.0.0.1", "port": self.port, "user": USER, "dbname": database}
        return psycopg.connect(**place, autocommit=True)

    def new_database(self, name):
        with self.connect() as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.connect(name)
