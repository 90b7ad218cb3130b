"""A campaign's summary: its figures by hand, its fairness, and its files."""

import csv
import shutil
import subprocess

import pytest

import lrip_models as lm
from lrip_models.campaign.run_log import FIRST, LAST
from lrip_models.campaign.significance import holm
from support import CASES, SLOW, lrip, needs_program

pytestmark = pytest.mark.filterwarnings("ignore::lrip_models.InputNote")


def run(instance, method, cost, seed=0, **cells):
    status = "feasible" if cost is not None else "unknown"
    own = {"instance": instance, "problem": "lrip", "method": method, "seed": seed}
    own |= {"status": status, "bound_scope": "global", "objective": cost, "runtime": 2}
    return own | {"instance_size": 10, **cells}


def written(folder, rows):
    settings = {key for row in rows for key in row} - {*FIRST, *LAST}
    with (folder / "runs.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, [*FIRST, *sorted(settings), *LAST])
        writer.writeheader()
        writer.writerows({"run": f"{n:016x}", **row} for n, row in enumerate(rows))
    return folder / "runs.csv"


def summary(folder, rows):
    return lm.summarize(written(folder, rows))


def column(table, name):
    return {row["method"]: row[name] for row in table}


def test_the_figures_of_each_instance_and_their_means(tmp_path):
    rows = [
        run("p", "a", 100, lower_bound=90, best_known=80),
        run("p", "a", 120, 1, lower_bound=80, runtime=4, best_known=80),
        *(
            run(
                "p",
                "b",
                150,
                seed,
                lower_bound=99,
                bound_scope="plan",
                status="optimal",
                best_known=80,
            )
            for seed in (0, 1)
        ),
        *(run("q", "a", 50, seed, instance_size=20) for seed in (0, 1)),
        *(
            run("q", "b", 40, seed, lower_bound=40, status="optimal", instance_size=20)
            for seed in (0, 1)
        ),
    ]
    tables = summary(tmp_path, rows).tables
    assert list(tables["Instances"][0].values()) == pytest.approx(
        ["p", 10, 80, 90, 100, 110, 17.5, 3, 150, 150, 40, 2]
    )
    assert [list(row.values()) for row in tables["Means"]] == [
        pytest.approx(["a", 4, 4, 0, 17.5, 37.5, 18.75, 2.5]),
        pytest.approx(["b", 4, 4, 2, 25, 87.5, 20, 2]),
    ]
    assert [(row["size"], row["a: RPD %"]) for row in tables["Means by size"]] == [
        (10, 10),
        (20, 25),
    ]
    assert column(tables["Performance profiles"], "10%") == {"a": 50, "b": 50}
    assert column(tables["Performance profiles"], "25%") == {"a": 100, "b": 50}
    assert len(tables["Faults"]) == 1  # a bound of 90 is above a known 80


def test_the_rank_tests_by_hand(tmp_path):
    """With the ranks 1, 2 and 3 on six instances, the statistic is 12, and z is √3 a rank."""
    rows = [run(f"i{n}", m, 100 + step * (n + 1)) for n in range(6) for step, m in enumerate("abc")]
    found = summary(tmp_path, rows)
    assert "statistic is 12.00 with 2 degrees of freedom, and p = 0.002" in str(found)
    assert [list(row.values()) for row in found.tables["Friedman's test"]] == [
        ["a", 1, None, None],
        pytest.approx(["b", 2, 0.0832645, 0.0832645]),
        pytest.approx(["c", 3, 0.000532006, 0.001064011]),
    ]
    first = found.tables["Wins, ties and losses"][0]
    assert list(first.values()) == pytest.approx(["a", "b", 6, 0, 0, 2 / 2**6, 6 / 2**6])
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


@pytest.mark.parametrize("scale", [1e-9, 1, 1e12, -1, 0])
def test_equal_costs_tie_at_any_scale(tmp_path, scale):
    rows = [run(n, m, scale * (1 + 1e-8 * k)) for n in "pq" for k, m in enumerate("abc")]
    tables = summary(tmp_path, rows).tables
    assert {(row["ties"], row["p"]) for row in tables["Wins, ties and losses"]} == {(2, 1)}
    assert set(column(tables["Friedman's test"], "mean rank").values()) == {2}


@pytest.mark.parametrize("status", ["unknown", "error", "infeasible"])
def test_a_method_gains_nothing_by_failing(tmp_path, status):
    rows = [run("easy", "steady", 101), run("easy", "shy", 100), run("hard", "steady", 100)]
    tries = summary(tmp_path, [*rows, run("hard", "shy", 900)]).tables
    fails = summary(tmp_path, [*rows, run("hard", "shy", None, status=status)]).tables
    assert column(tries["Means"], "RPD %") == pytest.approx({"shy": 400, "steady": 0.5})
    assert column(fails["Means"], "RPD %") == pytest.approx({"shy": None, "steady": 0.5})
    assert fails["Wins, ties and losses"] == tries["Wins, ties and losses"]
    assert column(fails["Means where no run failed"], "runs") == {"shy": 1, "steady": 1}


def test_nor_by_failing_on_one_seed_or_leaving_an_instance_out(tmp_path):
    rows = [run(n, "steady", 110, seed) for n in "pq" for seed in (0, 1)]
    found = summary(tmp_path, [*rows, run("p", "shy", 100), run("p", "shy", None, 1)])
    assert column(found.tables["Means"], "runs") == {"shy": 2, "steady": 2}
    assert found.tables["Instances"][0]["shy: mean"] is None
    assert "Not every method has run on q" in found.warnings[0]


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        ({"machine": "other"}, "different machines"),
        ({"versions": "highs=2"}, "different versions"),
        ({"runtime": 9, "time_limit": 1}, "past their time limit"),
        ({"lower_bound": 105}, "refutes the bound of b"),
        ({"instance_digest": "edited"}, "2 different instances have the name p"),
    ],
)
def test_unequal_terms_are_warned_of(tmp_path, cells, warning):
    same = {"machine": "this", "versions": "highs=1", "instance_digest": "one"}
    assert not summary(tmp_path, [run("p", m, 100, **same) for m in "ab"]).warnings
    with pytest.warns(lm.InputWarning, match=warning):
        found = summary(tmp_path, [run("p", "a", 100, **same), run("p", "b", 110, **same | cells)])
    assert all(row.get("bound") is None for row in found.tables["Instances"])


def test_an_edit_shows_in_a_file_without_digests(tmp_path):
    old = [run("p", "mine", 200, seed, bound_from="x") for seed in range(4)]
    new = [run("p", "mine", 100, seed, bound_from="x") for seed in range(2)]
    found = summary(tmp_path, [*old, *new])
    assert found.tables["Instances"][0]["mine: mean"] == 100
    assert "4 runs of earlier versions of mine" in found.notes[0]


def test_problems_and_models_are_kept_apart(tmp_path):
    rows = [run("p", "a", 100, lower_bound=100), run("q", "a", 5, problem="planar")]
    rows += [
        run("p", "a", cost, changed_model=f"rule {cost}", lower_bound=120) for cost in (130, 150)
    ]
    tables = summary(tmp_path, rows).tables
    assert tables["Instances (lrip)"][0]["a: gap %"] == 0
    assert tables["Instances (lrip, rule)"][0]["a: gap %"] == pytest.approx(20)
    assert "Instances (planar)" in tables


def test_main_effects_leave_out_a_level_that_never_works(tmp_path):
    rows = [run("p", "a", 100 + t + 10 * u, t=t, u=u) for t in (0, 2) for u in (0, 1)]
    rows += [run("p", "a", None, t=7, u=u, status="error") for u in (0, 1)]
    effects = [list(row.values()) for row in summary(tmp_path, rows).tables["Main effects"]]
    expected = [["t", "0", 5], ["t", "2", 7], ["u", "0", 1], ["u", "1", 11]]
    assert effects == [pytest.approx(own) for own in expected]


def awkward(folder):
    """Names that mean something to LaTeX, Markdown and HTML, on more rows than fit on a page."""
    names = [r"[a_b] & 50% #1 $x^2$ {~} \end|<b>é", *(f"i{n}" for n in range(44))]
    rows = [
        run(
            name,
            method,
            100 + (n * 7 + k * k) % 5,
            lower_bound=100,
            runtime=k + 1,
            status="optimal",
        )
        for n, name in enumerate(names)
        for k, method in enumerate(["my_ga", "*b*", "c", "d"])
    ]
    return written(folder, rows)


@SLOW
@needs_program("pdflatex")
@pytest.mark.parametrize("main", ["tables.tex", "paper.tex"])
def test_the_latex_compiles_alone_and_within_a_paper(tmp_path, main):
    lm.summarize(awkward(tmp_path), tmp_path / "tables.tex")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}"
        r"\begin{document}See \ref{tab:means}.\input{tables}\typeout{AFTER}\end{document}"
    )
    words = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", main]
    log = subprocess.run(
        words, cwd=tmp_path, capture_output=True, text=True, errors="replace"
    ).stdout
    assert "Output written" in log, log
    assert ("AFTER" in log) == (main == "paper.tex")
    assert "too large" not in log


def test_users_text_stays_text_in_each_format(tmp_path):
    found = lm.summarize(awkward(tmp_path))
    assert found.plots == ["Performance profiles", "Time to a proof", "Cost against time"]
    texts = {}
    for suffix in ".tex", ".md", ".html", ".csv":
        files = found.write(tmp_path / f"tables{suffix}")
        assert all(file.stat().st_size for file in files)
        texts[suffix] = files[0].read_text("utf-8-sig")
    assert r"{[}a\_b{]} \& 50\% \#1 \$x" in texts[".tex"]
    assert r"\textbf{100}" in texts[".tex"]
    assert r"\\end\|\<b\>é" in texts[".md"]
    assert "![Cost against time](tables-cost-against-time.png)" in texts[".md"]
    assert "&lt;b&gt;é" in texts[".html"]
    assert len(list(csv.DictReader(texts[".csv"].splitlines()))) == 45
    with pytest.raises(lm.InputError, match="overwrite the campaign"):
        found.write(tmp_path / "runs.csv")


def test_a_campaign_as_a_spreadsheet_saves_it(tmp_path):
    path = written(tmp_path, [run("p", "a", 100.5, t=0.5), run("p", "a", 101.25, t=1.5)])
    expected = lm.summarize(path).tables
    text = path.read_text().replace(",", ";").replace(".", ",")
    path.write_text(text.replace("\n", "\n;;\n", 1).rstrip(), encoding="utf-16")
    assert lm.summarize(path).tables == expected


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"objective": "1,5"}, "line 2: objective must be a number, not '1,5'"),
        ({"status": "good"}, "line 2: status cannot be 'good'"),
        ({"front": "[[1]]"}, "line 2: front must be"),
        ({"seed": ""}, "line 2: seed is empty"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, cells, cause):
    with pytest.raises(lm.InputError, match=cause):
        summary(tmp_path, [run("p", "a", 1) | cells])


RELEASED = CASES.parent / "released"


@pytest.mark.parametrize("release", ["1", "2"])
def test_a_released_campaign_resumes_and_is_summarized(tmp_path, release):
    path = shutil.copy(RELEASED / f"campaign-{release}.csv", tmp_path / "runs.csv")
    before = lm.summarize(path)
    methods = ["ga", f"{RELEASED / 'campaign_function.py'}:out_and_back"][
        : len(before.tables["Means"])
    ]
    new = []
    rows = lm.bench(
        [CASES / "lrip-1.json", CASES / "lrip-2.json"],
        path,
        methods=methods,
        seeds=2,
        grid={"iterations": [3]},
        time_limit=5,
        progress=lambda *step: new.append(step),
    )
    assert (len(rows), new) == (4 * len(methods), [])
    after = lm.summarize(path).tables
    assert after["Means"] == before.tables["Means"]
    assert ("Means by size" in before.tables, "Means by size" in after) == (False, True)


@SLOW
def test_the_command(tmp_path):
    awkward(tmp_path)
    assert "Friedman's test" in lrip("summarize", "runs.csv", cwd=tmp_path).stdout
    assert lrip("summarize", "runs.csv", "-o", "a.md", "-o", "b.csv", cwd=tmp_path).returncode == 0
    assert (tmp_path / "b-means-by-size.csv").exists()
    for arguments, cause in [
        (["none.csv"], "none.csv"),
        (["runs.csv", "-o", "a.pdf"], "must end in"),
    ]:
        done = lrip("summarize", *arguments, cwd=tmp_path)
        assert (done.returncode, cause in done.stderr, "Traceback" in done.stderr) == (
            2,
            True,
            False,
        )
