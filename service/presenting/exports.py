"""Rows as spreadsheets, in which users' text stays text."""

import csv
import io
import json
from typing import Any, Literal

import xlsxwriter

from service.schemas.analyses import ComparisonRow
from service.schemas.people import AuditRecord
from tuning.results.evaluation import Settings

CONTENT_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


_TUNINGS: tuple[Literal["present", "recommended"], ...] = ("present", "recommended")
_OF_THE_FLEET = ("tag", "description", "area", "kind", "verdict", "priority", "ms", "retune_gain")
_NESTED = (*_TUNINGS, "health", "warnings", "present_settings", "recommended_settings", "verification")


def comparison_cells(row: ComparisonRow) -> dict[str, object]:
    cells = {name: value for name, value in row.items() if name not in _NESTED}
    for name in _TUNINGS:
        tuning = row[name]
        cells |= {f"{name}_{term}": tuning.get(term) if tuning else None for term in ("kc", "ti", "td")}
    cells |= _in_own_units(row["present_settings"], row["recommended_settings"])
    return cells | {"verification": row["verification"] and row["verification"]["verdict"]}


def fleet_cells(row: ComparisonRow) -> dict[str, object]:
    health = row["health"]
    findings = {
        "trend": health and health["trend"],
        "period": health and health["period"],
        "assessed_until": health and health["assessed_until"],
        "evidence": health and " ".join(health["evidence"]),
        "next_step": health and health["next_step"],
    }
    return {name: row.get(name) for name in _OF_THE_FLEET} | findings


def _in_own_units(present: Settings | None, recommended: Settings | None) -> dict[str, object]:
    """Controllers name their fields differently, so the columns go by term, with the name beside them."""
    form = recommended or present
    cells: dict[str, object] = {"controller": form and form["title"]}
    for k, term in enumerate(("p", "i", "d")):
        cells[f"{term}_field"] = form and form["fields"][k]["name"]
        cells[f"{term}_unit"] = form and form["fields"][k]["unit"]
        for name, settings in (("present", present), ("recommended", recommended)):
            is_in_form = settings and form and settings["preset"] == form["preset"]
            cells[f"{term}_{name}"] = settings["fields"][k]["value"] if settings and is_in_form else None
    return cells


def audit_csv(entries: list[AuditRecord]) -> bytes:
    """The values before and after are JSON."""
    headings = list(AuditRecord.__annotations__)
    rows = [[entry.get(name) for name in headings] for entry in entries]
    cells = [[json.dumps(c, ensure_ascii=False) if isinstance(c, dict) else c for c in row] for row in rows]
    return _csv([headings, *cells])


def export(rows: list[dict[str, object]], kind: str) -> bytes:
    table: list[list[Any]] = [list(rows[0]) if rows else ["tag"]]
    table += [list(row.values()) for row in rows]
    return _xlsx(table) if kind == "xlsx" else _csv(table)


def _csv(table: list[list[Any]]) -> bytes:
    def inert(cell: Any) -> Any:
        return (
            f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@＝＋－＠")) else cell
        )

    text = io.StringIO()
    # Quoted throughout, as a spreadsheet that splits on semicolons would otherwise start a cell in mid-text.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows([map(inert, row) for row in table])
    return text.getvalue().encode("utf-8-sig")


def _xlsx(table: list[list[Any]]) -> bytes:
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Comparison")
        for r, row in enumerate(table):
            for c, cell in enumerate(row):
                (sheet.write_string if isinstance(cell, str) else sheet.write)(r, c, cell)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(table) - 1, len(table[0]) - 1)
        sheet.autofit()
    return saved.getvalue()
