import re
from pathlib import Path

import yaml

SERVICES = yaml.safe_load((Path(__file__).parents[2] / "docker-compose.yml").read_text())["services"]


def test_only_neo4j_is_published_and_only_on_loopback():
    published = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert published == {"neo4j": ["127.0.0.1:7474:7474", "127.0.0.1:7687:7687"]}


def test_no_password_has_a_default():
    passwords = [
        value
        for service in SERVICES.values()
        for key, value in service.get("environment", {}).items()
        if re.search("PASSWORD|AUTH", key)
    ]
    assert passwords and all(re.fullmatch(r"(neo4j/)?\$\{\w+(:\?.*|:-)\}", value) for value in passwords)
