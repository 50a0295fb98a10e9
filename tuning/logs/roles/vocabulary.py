"""The names that plants give to signals and columns."""

import re
from itertools import pairwise
from typing import NamedTuple

from tuning.logs.roles.names import without_unit, words


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


TIME_WORDS = _set(
    "time times timestamp stamp datetime date ts elapsed epoch unix utc millis micros clock uptime runtime "
    "zeit zeitstempel uhrzeit datum tiempo fecha hora temps heure tempo tijd tid czas время 时间 時間 時刻"
)
INDEX_WORDS = _set(
    "index idx id sample samples row n no nr num number k i count counter unnamed record seq step scan"
)
TAG_HEADINGS = _set(
    "tag tagname tagid tagindex tagpath name varname variable entityid datasource series signal metric point "
    "pointname item itemid field nodeid channel sensor parameter loop topic key"
)
VALUE_HEADINGS = _set("value val varvalue state valuey reading floatvalue wert tagvalue")
QUALITY_WORDS = _set("quality qual validity valid good confidence dataintegrity qualitat")

_CODES = {
    "pv": _set(
        "pv processvalue processvariable measuredvalue actvalue istwert regelgrosse 测量值 过程值 实际值"
    ),
    "op": _set(
        "op co out lmn controlleroutput controloutput pidoutput controlsignal "
        "manipulated stellwert stellgrosse stellgrad 输出值 操作量"
    ),
    "sp": _set("sp sv setpoint setpt setp sollwert consigne consigna wsp 设定值 给定值"),
    "auto": _set("mode automan betriebsart modo 模式"),
}
_WORDS = {
    "pv": _set(
        "y temperature temp temperatur temperatura level flow flowrate "
        "pressure speed velocity rpm ph measured "
        "measurement meas actual sensor response concentration humidity "
        "controlled druck durchfluss fullstand "
        "niveau nivel caudal debit pression presion температура 温度 "
        "drehzahl messwert medida medicion medicao mesure vazao pressao velocidad velocidade vitesse flujo "
        "液位 流量 压力 转速 速度"
    ),
    "op": _set(
        "u heater heating valve pwm duty power damper actuator drive pump throttle command cmd control "
        "heatlevel heaterlevel powerlevel "
        "ventil heizung leistung pumpe vanne chauffage puissance pompe commande valvula calentador "
        "aquecedor potencia bomba controle клапан 阀位 阀门 开度 功率 加热"
    ),
    "sp": _set("target reference ref r soll set desired referencia objetivo alvo cible 目标 设定"),
    "auto": _set("auto aut automatic manual man"),
}
# Each of these means PV to one vendor and OP to another.
_EITHER = _set("mv cv input output in eingang ausgang entrada salida saida entree sortie 输入 输出")
_ASIDE = _set("ofl hi lo limit lim alarm error err max deviation dev ambient room kp ki kd gain term")
# A running total is derived from a signal, and is not the signal.
_ASIDE |= _set("cum cumul cumulative cumulated total totalised totalized sum integral")
_TEMPERATURE = _set("temperature temp temperatur temperatura degc degf tic tt ti температура 温度")
_TEMPERATURE_UNIT = re.compile(r"[°º].*|℃|℉|deg ?[cfk]|[cfk]")
_LEVEL = _set("level niveau nivel fullstand lic lica lc lt li lit 液位")
_INSTRUMENTS = {"pv": re.compile(r"[ftpla](t|i|e|it)"), "op": re.compile(r"[ftpla](v|cv|y)")}
# Chinese has no spaces, and German runs its nouns together.
_KNOWN = _EITHER.union(*_CODES.values(), *_WORDS.values())
_CHINESE = sorted((word for word in _KNOWN if re.match("[一-鿿]", word)), key=lambda word: (-len(word), word))
_IN_A_COMPOUND = re.compile(f"({'|'.join(_CHINESE)}|(?:temperatur|sollwert|istwert|druck|ventil|leistung)$)")


class Meaning(NamedTuple):
    """`role` is pv, op, sp, auto, either or None. `stem` is the rest of the name, which tells loops apart."""

    role: str | None
    strength: int = 0
    stem: tuple[str, ...] = ()


def role_of(name: str) -> Meaning:
    parts = [part for word in words(without_unit(name)) for part in _IN_A_COMPOUND.split(word) if part]
    if _ASIDE & set(parts) or QUALITY_WORDS & set(parts) or "status" in parts:
        return Meaning(None)
    measured = bool(_WORDS["pv"] & set(parts))
    for strength, vocabulary in (
        (4, _CODES),
        (2, {"sp": _WORDS["sp"]}),
        (3, {"either": _EITHER}),
        (2, _WORDS),
    ):
        # The last word that means something decides: a heater temperature is a temperature.
        for k in reversed(range(len(parts))):
            for start in (max(k - 1, 0), k):
                word = "".join(parts[start : k + 1])
                role = next((role for role, known in vocabulary.items() if word in known), None)
                place = measured and word in ("out", "in", "output", "input") and not _is_tag(parts)
                actuated = role == "either" and word not in ("mv", "cv") and _WORDS["op"] & set(parts)
                if role and not place and not actuated:
                    return Meaning(role, strength, (*parts[:start], *parts[k + 1 :]))
    for role, pattern in _INSTRUMENTS.items():
        if len(parts) > 1 and any(pattern.fullmatch(a) and b.isdigit() for a, b in pairwise(parts)):
            return Meaning(role, 1, tuple(part for part in parts if part.isdigit()))
    bracketed = words(name)[len(words(without_unit(name))) :]
    return Meaning(
        next((role for role, known in _CODES.items() if known & set(bracketed)), None), 4, tuple(parts)
    )


def _is_tag(parts: list[str]) -> bool:
    return any(part.isdigit() or part in ("pid", "loop", "controller") for part in parts)


def measures_temperature(name: str, unit: str) -> bool:
    """`unit` is case-folded."""
    return bool(_TEMPERATURE.intersection(words(name)) or _TEMPERATURE_UNIT.fullmatch(unit))


def measures_level(name: str) -> bool:
    return not _LEVEL.isdisjoint(words(name))
