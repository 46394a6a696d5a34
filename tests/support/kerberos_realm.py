"""A throw-away realm, with MIT's KDC on loopback."""

import os
import shutil
import subprocess
from importlib.util import find_spec

from tests.support.programs import Service, clean_environment, free_port, wait_for

REALM = "TRAPLINE.TEST"
NEEDS = (
    "MIT Kerberos and the kerberos extra (Debian: apt-get install krb5-kdc krb5-admin-server "
    "krb5-user libkrb5-dev gcc; then ./run test builds the extra)"
)
_PATH = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
_CONFIG = """[libdefaults]
default_realm = {realm}
dns_lookup_kdc = false
dns_lookup_realm = false
dns_canonicalize_hostname = false
qualify_shortname = ""
rdns = false
udp_preference_limit = 1
[realms]
{realm} = {{
    kdc = 127.0.0.1:{port}
    kdc_listen = 127.0.0.1:{port}
    kdc_tcp_listen = 127.0.0.1:{port}
    database_name = {folder}/principals
    key_stash_file = {folder}/stash
}}
[logging]
kdc = STDERR
"""


def can_run():
    programs = ("krb5kdc", "kdb5_util", "kadmin.local", "kinit")
    return bool(find_spec("gssapi")) and all(shutil.which(each, path=_PATH) for each in programs)


class KerberosRealm:
    def __init__(self, folder):
        self.folder, self._port, self.config = folder, free_port(), folder / "krb5.conf"
        self.config.write_text(_CONFIG.format(realm=REALM, port=self._port, folder=folder))
        self.variables = {"KRB5_CONFIG": str(self.config), "KRB5CCNAME": f"{folder}/no-tickets"}
        self._environment = clean_environment(
            **self.variables, KRB5_KDC_PROFILE=self.config, PATH=_PATH
        )
        self.run("kdb5_util", "create", "-s", "-P", "illustrative")

    def __enter__(self):
        self.kdc = Service(
            ["krb5kdc", "-n"], self.folder / "kdc.log", self._port, self._environment
        )
        wait_for(lambda: "commencing operation" in self.kdc.log, "the KDC")
        return self

    def __exit__(self, *_):
        self.kdc.kill()

    def run(self, *command):
        subprocess.run(command, env=self._environment, check=True, capture_output=True)

    def keytab(self, principal, *options):
        """Of a new principal."""
        file = self.folder / f"{principal.partition('/')[0]}.keytab"
        self.run("kadmin.local", "addprinc", "-randkey", *options, principal)
        self.run("kadmin.local", "ktadd", "-k", file, principal)
        return file
