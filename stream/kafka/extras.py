"""Says what to install when a setting needs one of the optional extras."""

from importlib.util import find_spec

from stream.kafka.problem import KafkaProblem

_MODULES = {"kerberos": "gssapi", "registry": "fastavro"}
_PREREQUISITES = {"kerberos": ". It compiles against Kerberos (Debian: gcc, libkrb5-dev)"}


def require_extra(extra: str, needed_by: str) -> None:
    """Raises, with the command that installs it, unless the extra is there."""
    if not find_spec(_MODULES[extra]):
        prerequisites = _PREREQUISITES.get(extra, "")
        raise KafkaProblem(
            f"{needed_by} needs the {extra} extra: run pip install '.[{extra}]' in Trapline's "
            f"source folder, or pip install 'trapline[{extra}] @ git+URL'{prerequisites}"
        )
