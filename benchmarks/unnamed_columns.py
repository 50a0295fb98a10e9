"""Read other people's logs with every heading but the time's blanked, and see which roles the signals give.

Every third test log is set aside, and counted apart. It needs the logs in `../shared`.
"""

from collections import Counter
from pathlib import Path
from unittest.mock import patch

import tuning
from benchmarks.cases import SHARED, listed_cases
from benchmarks.measure import Targets
from tuning.logs.options import ReadOptions
from tuning.logs.roles.vocabulary import Meaning

LEAST_RIGHT = 0.8


def outcome_of(log: Path | bytes, flags: dict[str, str]) -> str | None:
    """None for a log that cannot be read even with its headings."""
    options = {name: value for name, value in flags.items() if name in ReadOptions.model_fields}
    try:
        named = tuning.preview(log, **options)
    except tuning.LoopwrightError:
        return None
    rest = {name: value for name, value in options.items() if name not in ("pv", "op", "sp", "auto")}
    with patch("tuning.logs.roles.assignment.role_of", return_value=Meaning(None, 0)):
        try:
            blank = tuning.preview(log, **rest)
        except tuning.LoopwrightError:
            return "asked"
    if all(named["reading"]["columns"][role] == blank["reading"]["columns"][role] for role in ("pv", "op")):
        return "right"
    is_said = any(note["code"] == "roles_from_signals" for note in blank["reading"]["notes"])
    return "wrong, and said to be inferred" if is_said else "silently wrong"


def main() -> None:
    tests = list({case.name: case for folder in ("real", "twins") for case in listed_cases(folder)}.values())
    routine = sorted((SHARED / "routine").glob("*.csv"))
    groups = {
        "tests developed on": [(case.log, case.options) for k, case in enumerate(tests) if k % 3 != 2],
        "tests set aside": [(case.log, case.options) for case in tests[2::3]],
        "routine data developed on": [(path, {}) for path in routine],
    }
    targets = Targets()
    for title, logs in groups.items():
        count = Counter(filter(None, (outcome_of(*log) for log in logs)))
        print(title, dict(count))
        targets.at_least(f"right, of the {title}", count["right"] / count.total(), LEAST_RIGHT)
        targets.at_most("silently wrong", count["silently wrong"], 0)
    targets.finish()


if __name__ == "__main__":
    main()
