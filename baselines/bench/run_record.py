"""The record of a training run: the file in its folder that says how it was started."""

from pathlib import Path
from typing import Any

from clpp_env import InputError
from clpp_env.files import documents, storage
from clpp_env.problem.validation import MAX_TABLE_BYTES

# Version 2 added agents and settings. Version 3 added copies of the vessel files and the starting
# weights, the digests of users' rules, limits, groups, ppo-stacks and ppo-raw-v1. Version 4 added
# drawn ships, the third features, ppo-stacks-v1 and teachers. Version 5 added ppo-v2, `like`, and
# `start` for the agents that choose rules.
VERSION = 5
RECORD = "run.json"


def read_record(folder: Path) -> dict[str, Any]:
    """Return a run's record, whose "settings" are a dict."""
    with storage.naming(folder / RECORD):
        content = documents.parse_json(storage.read_bytes(folder / RECORD, MAX_TABLE_BYTES))
        if not isinstance(
            documents.check_document(content, "run", VERSION, "settings")["settings"], dict
        ):
            raise InputError('"settings" must be an object')
        return content
