"""Programs that run in the peers' environments: a JSON request as argument, a JSON reply out."""

import json
import sys
from collections.abc import Callable

from command import Json


def serve(answer: Callable[[Json], Json]) -> None:
    print("\n" + json.dumps(answer(json.loads(sys.argv[1]))))
