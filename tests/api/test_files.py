"""Readers and writers: the right values from good files, and a named cause for bad ones."""

import json
import random

import pytest

import lrip_models as lm
from support import CASES, OPTIMA, ROOT, case, public_file

PRODHON = "3\n2\n\n0 0\n10 0\n\n1 1\n9 1\n5 5\n\n20\n\n30\n25\n\n7\n8\n9\n\n100\n200\n\n50\n\n0\n"
AKCA = "2 1 20 50 0.5\n0 99 2\n1 1 1 7\n2 9 1 8\n3 0 0 100 30 3\n"
SCHNEIDER = json.dumps(
    {
        "customers": [{"demand": 7, "index": 1, "x": 1, "y": 1}],
        "depots": [{"capacity": 30, "costs": 100, "index": 0, "x": 0, "y": 0}],
        "name": "tiny",
        "type": "schneider",
        "vehicle_capacity": 20,
        "vehicle_costs": 50,
    }
)
OURS = (CASES / "lrip-1.json").read_text()
SAMPLES = {"prodhon": PRODHON, "akca": AKCA, "schneider": SCHNEIDER, "ours": OURS}
RELEASED = ROOT / "tests" / "data" / "released"


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "input.txt").write_bytes(text.encode(encoding))
        return lm.read(tmp_path / "input.txt")

    return from_text


def cost(instance, *stops):
    return lm.validate(instance, {"routes": [{"depot": "D1", "stops": s} for s in stops]}).objective


def test_prodhon(read):
    instance = read(PRODHON)
    assert [(d.x, d.throughput_capacity, d.fixed_cost) for d in instance.depots] == [
        (0, 30, 100),
        (10, 25, 200),
    ]
    assert [customer.demand for customer in instance.customers] == [7, 8, 9]
    assert cost(instance, ["C1", "C2"], ["C3"]) == 100 + 2 * 50 + (142 + 800 + 906) + 2 * 708
    assert cost(read(PRODHON[:-2] + "1\n"), ["C1"]) == pytest.approx(150 + 2 * 2**0.5)
    assert read(PRODHON.replace("0 0\n10 0", "0 0 .0 0.000\n10 0 0 0")) == instance


def test_akca(read):
    assert cost(read(AKCA), ["C1", "C2"]) == 100 + 50 + 0.5 * 15 + (1 + 8 + 9)
    assert cost(read(AKCA.replace("99 2", "99 1")), ["C1"]) == 100 + 50 + 0.5 * 7 + 4


def test_schneider(read):
    assert read(SCHNEIDER).name == "tiny"
    assert cost(read(SCHNEIDER), ["C1"]) == 100 + 50 + 2 * 142


def test_haversine_gives_kilometres():
    sites = {"depots": [{"id": "D1", "x": 2.3522, "y": 48.8566}]}
    sites["customers"] = [{"id": "London", "x": -0.1278, "y": 51.5074, "demand": 1}]
    instance = lm.read({"problem": "lrip", "distance": {"metric": "haversine"}, **sites})
    assert cost(instance, ["London"]) / 2 == pytest.approx(343.56, abs=0.01)


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_encodings_and_line_ends(read, name, encoding):
    assert read(SAMPLES[name].replace("\n", "\r\n"), encoding) == read(SAMPLES[name])


@pytest.mark.parametrize("name", SAMPLES)
def test_writing_loses_nothing(read, tmp_path, name):
    instance = read(SAMPLES[name])
    lm.write(instance, tmp_path / "out.json")
    assert lm.read(tmp_path / "out.json") == instance


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("ours", "13.5", "-13.5", "customers[0] (C1).demand: must be zero or positive, not -13.5"),
        ("ours", "13.5", "NaN", "customers[0] (C1).demand: must be a finite number, not NaN"),
        ("ours", "13.5", "1e999", "must be a finite number"),
        ("ours", "13.5", '"13,5"', "must be a number, not '13,5'"),
        ("ours", "13.5", "true", "must be a number, not True"),
        (
            "ours",
            "13.5",
            '13.5, "demand": 2',
            "the key 'demand' appears twice in the entry of 'C1'",
        ),
        ("ours", '"C2"', '"C1"', "customers[1]: duplicate id 'C1', already used by customers[0]"),
        ("ours", '"C2"', '"D1"', "duplicate id 'D1', already used by depots[0]"),
        (
            "ours",
            '"fixed_cost"',
            '"fixedcost"',
            "unknown key 'fixedcost'; did you mean 'fixed_cost'?",
        ),
        ("ours", '"x": 27, ', "", "'D1' needs x and y"),
        ("ours", '"lrip",', '"lirp",', "unknown problem 'lirp'"),
        ("ours", "instance/1", "instance/2", "not 'lrip-instance/2'"),
        ("ours", '6, "unit_cost": 0.6, "storage_capacity": 130', "0", "always cheaper"),
        ("ours", '"name"', '"distance": {"metric": "matrix"}, "name"', "needs both ids and values"),
        (
            "ours",
            '"name"',
            '"distance": {"metric": "matrix", "ids": ["D1"], "values": [[0]]}, "name"',
            "'D2' is missing from the matrix",
        ),
        (
            "prodhon",
            "\n8\n",
            "\n-8\n",
            "line 17: the demand of C2 must be zero or positive, not -8",
        ),
        ("prodhon", "9 1", "nan 1", "line 8: x of C2 must be a finite number, not 'nan'"),
        ("prodhon", "50\n\n0", "50\n\n2", "the distance flag must be 0 or 1"),
        ("prodhon", "50\n\n0", "50\n\n0\n0", "more data than"),
        ("prodhon", "3\n2", "customers\n2", "line 1: not the start of an instance"),
        ("akca", "2 9 1 8", "1 9 1 8", "line 4: duplicate number 1"),
        ("akca", "1 1 1 7", "1 1 1 7 4", "line 3: too many numbers for customer C1"),
        ("schneider", '"demand": 7', '"demand": -7', "customers[0].demand: must be positive"),
        ("schneider", '"costs"', '"cost"', "did you mean 'costs'?"),
    ],
)
def test_faults_are_named(read, name, old, new, message):
    with pytest.raises(lm.InputError) as caught:
        read(SAMPLES[name].replace(old, new, 1))
    assert message in str(caught.value)
    assert "input.txt: " in str(caught.value)


@pytest.mark.parametrize("name", SAMPLES)
def test_every_truncation_is_refused(read, name):
    text = SAMPLES[name].strip()
    for length in range(len(text)):
        with pytest.raises(lm.InputError):
            read(text[:length])
    with pytest.raises(lm.InputError, match="truncated"):
        read(text[: 3 * len(text) // 4])


def test_json_in_a_markdown_fence_is_not_called_truncated(tmp_path):
    (path := tmp_path / "pasted.json").write_text('```json\n{"routes": []}\n```\n')
    with pytest.raises(lm.InputError, match=r"line 1, column 1: not valid JSON: expecting value$"):
        lm.read_result(path)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused(read, name):
    draw, refused = random.Random(name), 0
    for _ in range(300):
        text = SAMPLES[name]
        start = draw.randrange(len(text))
        junk = draw.choice(["", "-", "[", "{}", "null", "1e400", "\0", '"', "9" * 5000, "\n", "é"])
        try:
            read(text[:start] + junk + text[start + draw.randint(0, 6) :])
        except lm.InputError:
            refused += 1
    assert refused > 100


def test_deep_nesting_is_refused(read):
    with pytest.raises(lm.InputError, match="nested too deeply"):
        read("[" * 200_000)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Köln", "cp1252"), ("تهران", "cp1256"), ("Москва", "cp1251")]
)
def test_a_code_page_is_guessed_and_named(read, name, encoding):
    with pytest.warns(lm.InputNote, match=encoding):
        assert read(OURS.replace("lrip-1", name), encoding).name == name


def test_a_benchmark_file_with_decimal_commas_or_persian_digits(read):
    assert read(AKCA.replace("0.5", "0,5")) == read(AKCA)
    assert read(PRODHON.translate({48 + d: 0x6F0 + d for d in range(10)})) == read(PRODHON)
    with pytest.raises(lm.InputError, match="line 20: '1,000' is ambiguous"):
        read(PRODHON.replace("100", "1,000"))


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "out.json").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(lm.InputError, match="No space left"):
        lm.write(lm.read(case("lrip-1")), tmp_path / "out.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def holds(new, old):
    """Keys may have been added, at any depth. All else must be as it was."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("prefix", ["", "planar-", "multilevel-", "crossdock-", "fuzzy-"])
def test_files_of_version_1_open_whole(tmp_path, prefix):
    instance = lm.read(RELEASED / f"{prefix}instance-1.json")
    result = lm.read_result(RELEASED / f"{prefix}result-1.json")
    solution = lm.read_solution(RELEASED / f"{prefix}solution-1.json", instance)
    assert prefix or result.improvement.objective == pytest.approx(OPTIMA["lrip-1"])
    for name, item in {"instance": instance, "result": result, "solution": solution}.items():
        lm.write(item, tmp_path / "again.json")
        stored = json.loads((RELEASED / f"{prefix}{name}-1.json").read_text())
        assert holds(json.loads((tmp_path / "again.json").read_text()), stored)


def test_tables_of_version_1_open_whole():
    instance = lm.read(RELEASED / "multilevel-instance-1.json")
    assert lm.read(RELEASED / "multilevel-instance-1.xlsx") == instance


def test_the_generator_follows_the_paper():
    instance = lm.generate("lrip", customers=25, depots=6, seed=1)
    assert instance == lm.generate("lrip", customers=25, depots=6, seed=1)
    assert instance.customers != lm.generate("lrip", customers=25, depots=6, seed=2).customers
    assert (len(instance.customers), len(instance.depots)) == (25, 6)
    assert all(10 <= customer.demand <= 15 for customer in instance.customers)
    assert all(10 <= d.order_cost <= 15 and 5 <= d.holding_cost <= 8 for d in instance.depots)


def test_all_public_files_are_read():
    sets = [public_file(name) for name in ("prins", "barreto", "akca", "schneider")]
    paths = {path.name: path for folder in sets for path in folder.iterdir()}
    assert lm.read(paths["coordOr117.dat"]).customers[4].demand == 0
    assert {len(lm.read(path).customers) for path in paths.values()} >= {20, 88, 150, 40, 600}


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("prins/coord20-5-1.dat", 54793),
        ("prins/coord20-5-2b.dat", 37542),
        ("barreto/coordGaspelle.dat", 424.9),
        ("barreto/coordMin27.dat", 3062.0),
        ("akca/r30x5b-1", 880.02),
    ],
)
def test_published_optima(name, optimum):
    result = lm.solve(lm.read(public_file(name)), time_limit=300)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, abs=0.05)
