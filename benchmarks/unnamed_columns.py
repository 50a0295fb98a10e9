"""Read other people's logs with every heading but the time's blanked, and see which roles the signals give.

Every third log is set aside, and counted apart. It needs the logs in `../shared`.
"""

from collections import Counter
from unittest.mock import patch

import tuning
from benchmarks.cases import Case, listed_cases
from benchmarks.measure import Targets
from tuning.logs.options import ReadOptions
from tuning.logs.roles.vocabulary import Meaning

LEAST_RIGHT = 0.8


def outcome_of(case: Case) -> str | None:
    """None for a log that cannot be read even with its headings."""
    options = {name: value for name, value in case.options.items() if name in ReadOptions.model_fields}
    try:
        named = tuning.preview(case.log, **options)
    except tuning.LoopwrightError:
        return None
    rest = {name: value for name, value in options.items() if name not in ("pv", "op", "sp", "auto")}
    with patch("tuning.logs.roles.assignment.role_of", return_value=Meaning(None, 0)):
        try:
            blank = tuning.preview(case.log, **rest)
        except tuning.LoopwrightError:
            return "asked"
    if all(named["reading"]["columns"][role] == blank["reading"]["columns"][role] for role in ("pv", "op")):
        return "right"
    is_said = any(note["code"] == "roles_from_signals" for note in blank["reading"]["notes"])
    return "wrong, and said to be inferred" if is_said else "silently wrong"


def main() -> None:
    cases = list({case.name: case for folder in ("real", "twins") for case in listed_cases(folder)}.values())
    counts, targets = [Counter[str](), Counter[str]()], Targets()
    for k, case in enumerate(cases):
        if outcome := outcome_of(case):
            counts[k % 3 == 2][outcome] += 1
            if outcome != "right" and k % 3 != 2:
                print(case.name, outcome)
    for title, count in zip(("developed on", "set aside"), counts, strict=True):
        print(title, dict(count))
        targets.at_least(f"right, of those {title}", count["right"] / count.total(), LEAST_RIGHT)
        targets.at_most("silently wrong", count["silently wrong"], 0)
    targets.finish()


if __name__ == "__main__":
    main()
