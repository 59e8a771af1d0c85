import networkx as nx
import pytest
from click.testing import CliRunner

import nx_mesp
from nx_mesp.cli import main
from nx_mesp.fpt import modular

GRID = nx.grid_2d_graph(4, 4)


def stops_at_the_double_sweep(problem, run):
    path = problem.double_sweep()
    run.offer(path, problem.measure(path)[0])


def misses_the_shortest(problem, run):
    run.offer([0, 1, 2, 3, 7, 6, 5, 4], 2)


def test_all_methods_agree():
    report = nx_mesp.cross_check(GRID)
    assert report.agree and len(report.outcomes) == 9
    assert {outcome.solution.eccentricity for outcome in report.outcomes.values()} == {2}


@pytest.mark.parametrize("wrong", [stops_at_the_double_sweep, misses_the_shortest])
def test_a_wrong_method_is_caught(monkeypatch, wrong):
    monkeypatch.setattr(modular, "solve", wrong)
    report = nx_mesp.cross_check(GRID, ["search", "sat", "modular"])
    assert report.conflict and not report.agree and "DISAGREE" in str(report)
    text = nx.to_graph6_bytes(GRID)
    result = CliRunner().invoke(main, ["cross-check", "-", "--methods", "sat,modular"], input=text)
    assert result.exit_code == 4


def test_timeouts_and_refusals_are_no_agreement():
    report = nx_mesp.cross_check(GRID, ["sat", "asp"], time_limit=0)
    assert [outcome.status for outcome in report.outcomes.values()] == ["timeout", "timeout"]
    assert not report.agree and not report.conflict
    report = nx_mesp.cross_check(nx.cycle_graph(99), ["search", "modular", "auto"])
    assert report.outcomes["modular"].status == "refused" and not report.agree
