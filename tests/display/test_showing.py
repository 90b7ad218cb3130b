"""Every problem through every command, and users' text as it was typed in every output."""

import csv
import json
import os
import re
import subprocess
import sys
from html.parser import HTMLParser

import highspy
import matplotlib
import openpyxl
import pyscipopt
import pytest

import lrip_models as lm
from lrip_models.api.plotting import kinds_for, save
from lrip_models.core.formulation import Scope
from lrip_models.core.problem import find_problem
from lrip_models.runtime.algorithms import algorithms_of
from support import CASES, PROBLEMS, case, lrip, quick_one_in

AWKWARD = ["<b>x</b>", "=1+1", "[red]", "$x$", "تهران"]


class Texts(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data + "\n"


def renamed(problem):
    """Return a case and its solution, with awkward names for customers."""
    texts = [(CASES / f"{problem}-1{suffix}.json").read_text() for suffix in ("", ".solution")]
    for number, name in enumerate(AWKWARD[:4], 1):
        texts = [
            re.sub(f'"(W1)?C{number}"', json.dumps(name, ensure_ascii=False), text)
            for text in texts
        ]
    return lm.read({**json.loads(texts[0]), "name": " ".join(AWKWARD)}), json.loads(texts[1])


@quick_one_in(5)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_users_text_stays_text(tmp_path, problem):
    instance, solution = renamed(problem)
    result = lm.certify(instance, solution, time_limit=0.5)
    lm.write(instance, tmp_path / "i.json")
    lm.write(instance, f"{tmp_path}/tables/")
    lm.write(instance, tmp_path / "i.xlsx")
    for suffix in ("html", "xlsx"):
        lm.write_report(instance, result, tmp_path / f"r.{suffix}")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        save(result.plot(), tmp_path / "map.svg")
    page = Texts((tmp_path / "r.html").read_text())
    assert "b" not in page.tags
    assert (tmp_path / "r.html").read_text().count("<script") == 1  # the map's own
    assert all(source.startswith("data:") for source in page.sources)
    books = [openpyxl.load_workbook(tmp_path / name) for name in ("i.xlsx", "r.xlsx")]
    cells = [[cell for sheet in book for row in sheet for cell in row] for book in books]
    assert "f" not in {cell.data_type for own in cells for cell in own}
    (tmp_path / "s.json").write_text(json.dumps(solution))
    outputs = [
        page.text,
        Texts(result._repr_html_()).text,
        Texts((tmp_path / "map.svg").read_text()).text,
        *("\n".join(str(cell.value) for cell in own) for own in cells),
        "\n".join(
            c
            for t in (tmp_path / "tables").iterdir()
            for r in csv.reader(t.read_text().splitlines())
            for c in r
        ),
        lrip("validate", "i.json", "s.json", "--no-model-check", cwd=tmp_path).stdout,
    ]
    for output in outputs:
        assert all(name in output for name in AWKWARD)


@quick_one_in(3)
@pytest.mark.parametrize("problem", PROBLEMS[1:])
@pytest.mark.parametrize("formulation", ["paper", "strong"])
def test_a_model_holds_the_sample_solution_and_its_exports_can_be_read(
    tmp_path, problem, formulation
):
    (instance, solution), definition = renamed(problem), find_problem(problem)
    given, module = definition.solution_type(**solution), definition.formulation(formulation)
    model = module.build(instance, Scope(solution=given))
    module.load(model, instance, given)
    from lrip_models.mip.model_check import model_violations, objective_of

    cost = lm.validate(instance, given, model_check=False).objective
    assert list(model_violations(model)) == []
    assert objective_of(model) == pytest.approx(cost)
    assert lm.validate(
        instance, module.read(model, instance), model_check=False
    ).objective == pytest.approx(cost)
    sizes = set()
    for suffix in ("lp", "mps", "nl") if module.is_linear else ("nl",):
        lm.export(instance, path := tmp_path / f"m.{suffix}", formulation)
        if suffix == "nl":
            scip = pyscipopt.Model()
            scip.hideOutput()
            scip.readProblem(str(path))
            assert scip.getNConss() > 20
        else:
            highs = highspy.Highs()
            assert highs.readModel(str(path)) != highspy.HighsStatus.kError
            sizes.add(highs.getNumRow())
    assert len(sizes) == module.is_linear


@quick_one_in(5)
@pytest.mark.filterwarnings("ignore:all .* points were checked")
@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_example_is_solved_saved_drawn_and_reported(tmp_path, problem):
    instance = lm.read(f"example:{problem}")
    result = lm.solve(instance)
    assert result.status == "optimal"
    lm.write(result, tmp_path / "r.json")
    assert lm.read_result(tmp_path / "r.json") == result
    assert lm.validate(instance, tmp_path / "r.json").model_check.ran
    for kind in kinds_for(instance, result):
        (axes,) = result.plot(kind).axes
        assert axes.has_data()
        assert axes.get_legend().get_texts()
    assert instance.plot()._repr_png_().startswith(b"\x89PNG")
    assert instance.name in instance._repr_html_()
    lm.write_report(instance, result, tmp_path / "r.xlsx")
    assert {"Summary", "Checks", "Costs", "Routes"} <= set(
        openpyxl.load_workbook(tmp_path / "r.xlsx").sheetnames
    )
    assert (
        lrip("report", f"example:{problem}", "r.json", "-o", "r.html", cwd=tmp_path).returncode == 0
    )
    assert "It is proven that" in (tmp_path / "r.html").read_text()


@quick_one_in(5)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_method_solves_the_least_instance(problem):
    sizes = {
        "crossdock": {"suppliers": 1, "docks": 1, "products": 1},
        "planar": {},
        "multilevel": {"levels": 1, "depots": 1},
    }
    instance = lm.generate(problem, customers=1, **sizes.get(problem, {"depots": 1}))
    results = [
        lm.solve(instance, method=name, iterations=20)
        for name in algorithms_of(find_problem(problem)).methods
    ]
    costs = [result.front[0].cost if result.front else result.objective for result in results]
    assert costs == pytest.approx([costs[0]] * len(costs), rel=1e-3)


@quick_one_in(3)
@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_plot_command(tmp_path, suffix, start):
    arguments = (
        CASES / "multilevel-1.json",
        CASES / "multilevel-1.solution.json",
        "--kind",
        "baskets",
    )
    assert lrip("plot", *arguments, "-o", tmp_path / f"p.{suffix}").returncode == 0
    assert (tmp_path / f"p.{suffix}").read_bytes().startswith(start)


def test_sites_without_coordinates_are_placed_by_their_distances():
    values = [[0, 3, 4], [3, 0, 5], [4, 5, 0]]
    sites = {"depots": [{"id": "D"}], "customers": [{"id": name, "demand": 1} for name in "AB"]}
    instance = lm.read(
        {
            "problem": "lrip",
            **sites,
            "distance": {"metric": "matrix", "ids": list("DAB"), "values": values},
        }
    )
    a, b = instance.plot().axes[0].collections[0].get_offsets()
    assert sum((a - b) ** 2) == pytest.approx(25)


def test_a_result_with_other_ids_gets_no_report(tmp_path):
    result, data = lm.solve(lm.read(case("lrip-1"))), case("lrip-1")
    data["customers"][0]["id"] = "other"
    with pytest.raises(lm.InputError, match="does not belong"):
        lm.write_report(lm.read(data), result, tmp_path / "r.html")


@pytest.mark.skipif(os.name != "posix", reason="kills a process")
@pytest.mark.parametrize("name", ["a.json", "a.xlsx", "tables/"])
def test_a_process_killed_while_writing_leaves_no_such_file(tmp_path, name):
    code = f"""
import os, lrip_models as lm
os.fsync = lambda _: os.kill(os.getpid(), 9)
lm.write(lm.read("example:lrip"), {name!r})
"""
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=False).returncode == -9
    assert not (tmp_path / name).exists()


def test_a_route_too_long_for_one_cell_goes_on_below(tmp_path):
    names = [f"customer-{number:030}" for number in range(900)]
    customers = [{"id": name, "x": 1, "y": 1, "demand": 1} for name in names]
    depots = [{"id": "D", "x": 0, "y": 0}]
    instance = lm.read({"problem": "lrip", "customers": customers, "depots": depots})
    lm.write_report(instance, {"routes": [{"depot": "D", "stops": names}]}, tmp_path / "r.xlsx")
    _, *rows = openpyxl.load_workbook(tmp_path / "r.xlsx")["Routes"].values
    assert " ".join(row[-1] for row in rows).split() == names
    assert len(rows) == 2


def test_a_result_of_a_changed_instance_is_not_shown_as_its_own():
    result, data = lm.solve(lm.read(case("fuzzy-1"))), case("fuzzy-1")
    data["customers"][0]["x"] += 1
    with pytest.warns(lm.InputWarning, match="about another instance"):
        legend = lm.plot(lm.read(data), result).axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["not proven", "knee"]
    with pytest.warns(lm.InputNote) as notes:
        lm.validate(lm.read(data), result, model_check=False)
    assert "points were checked" in str(notes[0].message)
    assert "another instance" in str(notes[1].message)


def test_the_stock_plot_of_many_depots_shows_those_that_hold_stock():
    data = lm.generate("lrip", customers=13, depots=13).model_dump()
    for number, customer in enumerate(data["customers"]):
        customer["demand"] = 2 if number else 1
    pairs = list(zip(data["depots"], data["customers"], strict=True))
    plan = {
        "routes": [{"depot": depot["id"], "stops": [customer["id"]]} for depot, customer in pairs],
        "order_multiples": {depot["id"]: 1 for depot, _ in pairs} | {"D1": 3},
    }
    instance = lm.read(data)
    figure = lm.plot(instance, lm.read_solution(plan, instance), kind="stock")
    assert max(line.get_ydata().max() for line in figure.axes[0].lines) == 2


def test_an_export_prints_no_warning(tmp_path):
    done = lrip("export", CASES / "lrip-1.json", "-o", "model.lp", cwd=tmp_path)
    assert (done.stdout, done.stderr) == ("Wrote model.lp\n", "")
