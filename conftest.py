import os

from hypothesis import HealthCheck, settings

# Seeded and quick. For a longer, random search: EXAMPLES=2000 make test
settings.register_profile(
    "project",
    max_examples=int(os.environ.get("EXAMPLES", 45)),
    derandomize="EXAMPLES" not in os.environ,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("project")
