import control
import numpy as np
import pytest
from pytest import approx
from scipy import signal

from tuning.models import fopdt
from tuning.rules import RULES, RuleUndefined, Subject


@pytest.mark.parametrize(
    ("rule", "process", "mode", "expected"),
    [
        ("cohen_coon", (2, 12.12, 1.75), "P", (3.63, None, None)),
        ("cohen_coon", (2, 12.12, 1.75), "PI", (3.16, 4.48, None)),
        ("cohen_coon", (2, 12.12, 1.75), "PID", (4.74, 4.06, 0.62)),
        ("itae_load", (1.54, 5.93, 1.07), "PI", (2.972, 2.746, None)),
        ("itae_setpoint", (1.54, 5.93, 1.07), "PI", (1.826, 5.929, None)),
        ("iae_load", (10, 2, 1), "PI", (0.195, 2.015, None)),
        ("ise_load", (10, 2, 1), "PI", (0.254, 2.436, None)),
    ],
)
def test_textbook_settings(rule, process, mode, expected):
    found = RULES[rule].settings(Subject(fopdt(*process)), mode)
    assert (found.kc, found.ti or 0, found.td or 0) == approx([term or 0 for term in expected], rel=5e-3)


@pytest.mark.parametrize("mode", ["P", "PI", "PID"])
def test_quarter_decay_decays_by_a_quarter_in_python_control(mode):
    found = RULES["quarter_decay"].settings(Subject(fopdt(2, 5, 1)), mode)
    plant = control.tf(2, [5, 1]) * control.tf(*control.pade(1, 10))
    loop = control.feedback(plant, control.tf(*found.polynomials()))
    beyond = control.step_response(loop, np.linspace(0, 30, 3000)).outputs - loop.dcgain()
    first, second = beyond[signal.find_peaks(beyond, height=1e-3, prominence=1e-2)[0][:2]]
    assert second / first == approx(0.25, abs=0.01)


@pytest.mark.parametrize("rule", ["cohen_coon", "zn_reaction", "zn_ultimate", "iae_load"])
def test_no_dead_time_leaves_a_rule_undefined(rule):
    with pytest.raises(RuleUndefined, match="dead time"):
        RULES[rule].settings(Subject(fopdt(2, 5, 0)), "PI")
