"""Every request gets an answer, and the log says what a change did."""

import pytest

from test.node import harness as h  # isort: skip

from rcl_interfaces.msg import Parameter, ParameterValue
from rcl_interfaces.srv import SetParameters, SetParametersAtomically
from std_srvs.srv import Trigger

from augtrack_ros.config import TrackerConfig
from augtrack_ros.node.parameters.changes import describe_change
from augtrack_ros.node.ros.services import answer_always

NODE = "/shared/tracker"
BAD = [
    ("pole", {"type": 2, "double_value": 0.7}, "for that value, write type: 3"),
    ("lag", {"integer_value": 4}, "for that value, write type: 2"),
    ("pole", {"type": 77}, "type: 77 is not valid"),
    ("turn_rate", {"type": 3, "double_value": 5e-324}, "turn_rate: 5e-324 is too small"),
]


def test_a_request_that_is_wrongly_built_is_refused_by_every_service(node, probe):
    before = probe.parameters(NODE)
    for name, value, reason in BAD:
        request = [Parameter(name=name, value=ParameterValue(**value))]
        results = list(
            probe.call(f"{NODE}/set_parameters", SetParameters, parameters=request).results
        )
        for service in "design", "preview_design", "set_parameters_atomically":
            answer = probe.call(f"{NODE}/{service}", SetParametersAtomically, parameters=request)
            results.append(answer.result)
        assert [(each.successful, reason in each.reason) for each in results] == [(False, True)] * 4
    assert probe.parameters(NODE) == before


def test_a_service_that_raises_still_answers(probe):
    def fail(request, response):
        raise ZeroDivisionError("a bug")

    kinds = {"/one": SetParametersAtomically, "/each": SetParameters, "/reset": Trigger}
    with h.probing() as server:
        for name, kind in kinds.items():
            server.node.create_service(kind, name, fail)
        answer_always(server.node)
        values = {"parameters": h.parameters({"lag": 1, "pole": 0.5})}
        one, each = (server.call(name, kinds[name], **values) for name in ("/one", "/each"))
        reset = server.call("/reset", Trigger)
    results = [one.result, *each.results]
    assert [(result.successful, result.reason) for result in results] == [(False, "a bug")] * 3
    assert (reset.success, reset.message) == (False, "a bug")


@pytest.mark.parametrize(
    ("changes", "line"),
    [
        ({"lag": 0, "follow": 7}, "now lag: 0 (was 2), follow: 7 (was empty)"),
        ({"classes.car.min_score": None}, "now no classes.car.min_score (was 0.5)"),
        (
            {"pole": 0.8},
            "now pole: 0.8 (was 0.96), auto_tune: false (was true); tracks no longer adapt, which "
            "freezes target_order: 2, turn_rate: 0.0, jitter_order: 0, notch_frequency: 0.0, "
            "start: fit",
        ),
    ],
)
def test_the_log_of_a_change_has_the_old_values_and_all_that_it_froze(changes, line):
    classes = {"car": {"min_score": 0.5}}
    config = TrackerConfig(auto_tune=True, target_order=2, pole=0.96, classes=classes)
    assert describe_change(config.to_parameters(), config.updated(changes).to_parameters()) == line
