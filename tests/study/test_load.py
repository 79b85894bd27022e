import gzip
import random

import pytest

from sunstack.errors import InputError
from sunstack.study.document import parse_document, plain, to_yaml
from sunstack.study.load import load_study

SITES = "sites: {here: 'pvlib:723170TYA.CSV'}\n"
DEVICES = "devices: {cell: {junctions: {only: {gap: 1.3}}}}\n"
MOUNTINGS = "mountings: {roof: {tilt: 20}}\n"
STACK = """
devices:
  tandem:
    stack:
      - {material: air}
      - {material: {n: 2}, thickness: %s}
      - {name: top, material: perovskite, thickness: %s}
      - {material: air}
    junctions: {top: {j0: 1e-12}}
"""


@pytest.fixture
def study(tmp_path):
    def load(*parts, encoding="utf-8"):
        path = tmp_path / "study.yaml"
        path.write_text("".join(parts), encoding=encoding)
        return load_study(path)

    return load


def column(study, name):
    return [case.columns.get(name) for case in study.cases]


@pytest.mark.parametrize(
    ("sweep", "expected"),
    [
        ("[10, 20 deg]", [10, 20]),
        ("{sweep: [5]}", [5]),
        ("{from: 0, to: 50, step: 25}", [0, 25, 50]),
        ("{from: 0, to: 0.3, step: 0.1}", [0, 0.1, 0.2, 0.3]),
        ("{from: 0, to: 25, step: 10}", [0, 10, 20, 25]),
        ("{from: 20, to: 0, step: 10}", [20, 10, 0]),
        ("{from: 10, to: 30, count: 3}", [10, 20, 30]),
        ("{from: 0.5, to: 50, count: 3, log: true}", [0.5, 5, 50]),
        ("[0, {from: 10, to: 20, step: 10}]", [0, 10, 20]),
    ],
)
def test_ways_to_sweep(study, sweep, expected):
    cases = study(SITES, DEVICES, f"mountings: {{roof: {{tilt: {sweep}}}}}").cases
    assert [case.mounting.model.tilt_deg for case in cases] == expected


def test_ranges_hold_both_ends_and_even_steps(study):
    rng = random.Random(1)
    for _ in range(25):
        start, step, count = rng.randint(1, 900) / 100, rng.randint(1, 99) / 100, rng.randint(2, 30)
        sweep = f"{{from: {start}, to: {start + step * (count - 1):.2f}, step: {step}}}"
        tilts = column(study(SITES, DEVICES, f"mountings: {{roof: {{tilt: {sweep}}}}}"), "tilt")
        assert tilts == [round(start + step * i, 2) for i in range(count)]


def test_columns_carry_the_layers_name_and_the_unit(study):
    loaded = study(SITES, STACK % ("{from: 0.05 um, to: 70 nm, step: 20 nm}", "[400 nm, 0.5 um]"), MOUNTINGS)
    assert column(loaded, "constant.thickness_nm") == [50, 50, 70, 70]
    assert column(loaded, "top.thickness_nm") == [400, 500, 400, 500]


def test_words_mappings_and_study_wide_keys_sweep(study):
    device = "devices: {d: {junctions: {a: {gap: 1.7, rs: [0, 1]}, b: {gap: 1.1}}, circuit: [2T, 4T],\n"
    device += "  thermal: {sweep: [noct, {model: fixed, temperature: 25}]}}}\n"
    loaded = study(SITES, device, MOUNTINGS, "sky: [perez, isotropic]\nspectra: {aod500: [0.1, 0.2]}")
    assert len(loaded.cases) == 32
    assert loaded.cases[-1].columns == {
        "site": "here",
        "device": "d",
        "mounting": "roof",
        "spectra.aod500": 0.2,
        "sky": "isotropic",
        "a.rs_ohm_cm2": 1,
        "circuit": "4T",
        "thermal": "{model: fixed, temperature: 25}",
    }


def test_an_axis_that_does_not_apply_makes_no_cases(study):
    loaded = study(SITES, DEVICES, "mountings: {m: {tracking: [fixed, two-axis], tilt: [0, 10, 20]}}")
    assert column(loaded, "tilt") == [0, 10, 20, None]


def test_a_variable_ties_values_and_skips_devices_without_it(study):
    devices = STACK % ("$d", "$d") + "  plain: {junctions: {only: {gap: 1.3}}}\n"
    loaded = study(SITES, devices, MOUNTINGS, "variables: {d: [60 nm, 80 nm], unused: [1, 2]}")
    assert column(loaded, "d") == ["60 nm", "80 nm", None]
    assert [layer.thickness_nm for layer in loaded.cases[1].device.model.stack[1:3]] == [80, 80]
    assert "unused" not in loaded.cases[0].columns


def test_a_table_is_swept_by_row_across_devices_and_mountings(study):
    loaded = study(
        SITES,
        "devices: {cell: {junctions: {only: {gap: $film.gap}}}}\n",
        "mountings: {roof: {tilt: $film.slope}}\n",
        "variables: {film: {table: [{gap: 1.6 eV, slope: 10}, {gap: 1.68 eV, slope: 30}]}}",
    )
    pairs = [
        (case.device.model.junctions["only"].gap_ev, case.mounting.model.tilt_deg) for case in loaded.cases
    ]
    assert pairs == [(1.6, 10), (1.68, 30)]
    assert column(loaded, "film.gap") == ["1.6 eV", "1.68 eV"]


def test_a_site_sets_variables_for_itself(study):
    sites = "sites:\n  a: pvlib:723170TYA.CSV\n  b: {weather: 'pvlib:703165TY.csv', variables: {d: 75}}\n"
    loaded = study(sites, STACK % ("$d nm", "500 nm"), MOUNTINGS, "variables: {d: [50, 60]}")
    assert [(case.site.name, case.device.model.stack[1].thickness_nm) for case in loaded.cases] == [
        ("a", 50),
        ("a", 60),
        ("b", 75),
    ]
    assert len(loaded.devices) == 3


def test_a_glob_names_sites_after_their_files(study, tmp_path):
    (tmp_path / "w").mkdir()
    (tmp_path / "w" / "722020TYA.CSV.gz").write_bytes(gzip.compress(b"1"))
    (tmp_path / "w" / "$a {b}.CSV").write_text("2")
    assert column(study("sites: {usa: w/*.CSV*}\n", DEVICES, MOUNTINGS), "site") == ["$a {b}", "722020TYA"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_yaml_1_2_with_merges_and_names_as_text(study, encoding):
    loaded = study(
        "sites: {012345: 'pvlib:723170TYA.CSV', NO: 'pvlib:723170TYA.CSV'}\n",
        "devices:\n  a: &a\n",
        "    stack: [{material: air}, {name: 1.60, material: glass, thickness: 9 µm}, {material: air}]\n",
        "    junctions: {1.60: {j0: 1e-12}}\n  b: {<<: *a, circuit: 4T}\n",
        MOUNTINGS,
        encoding=encoding,
    )
    assert column(loaded, "site") == ["012345", "012345", "NO", "NO"]
    device = loaded.cases[1].device.model
    assert (device.circuit, device.layer_names[1], device.junctions["1.60"].j0_ma_cm2) == (
        "4T",
        "1.60",
        1e-12,
    )


def test_a_document_is_written_back_as_it_was_read(tmp_path):
    text = "a: {b: [007, 1.60, 1e-12, '12', 'no', x y, true, null], 012: {c: '$d: {e}'}}\n"
    data = parse_document(tmp_path, text).data
    assert parse_document(tmp_path, to_yaml(data)).data == data
    assert plain(data)["a"]["b"][:3] == [7, 1.6, 1e-12]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ((SITES, DEVICES, "mounting: {a: {}}"), r"line 3: mounting: unknown key .*did you mean 'mountings'"),
        (
            (SITES, DEVICES, "mountings:\n  a:\n    tlit: 3"),
            r"line 5: mountings.a.tlit: .*did you mean 'tilt'",
        ),
        ((SITES, DEVICES), "needs `mountings`"),
        (("sites: {a: nowhere.csv}\n", DEVICES, MOUNTINGS), r"line 1: sites.a.*no file .*nowhere.csv"),
        (("sites: {a: no/*.csv}\n", DEVICES, MOUNTINGS), "no file matches"),
        (
            (SITES, STACK % ("50", "9 nm"), MOUNTINGS),
            r"line 7: devices.tandem.stack\[1\].thickness: 50 has no unit",
        ),
        ((SITES, STACK % ("5 V", "9 nm"), MOUNTINGS), "'V' in '5 V' is not a unit that fits"),
        (
            (SITES, STACK % ("$dd", "9 nm"), MOUNTINGS, "variables: {d: 1 nm}"),
            r"unknown variable \$dd; did you mean",
        ),
        ((SITES, STACK % ("$d", "9 nm"), MOUNTINGS, "variables: {d: $d}"), "defined by itself"),
        ((SITES, DEVICES, "mountings: {a: {tilt: []}}"), "empty list"),
        ((SITES, DEVICES, "mountings: {a: {tilt: {from: 0, to: 5, step: 0}}}"), "does not lead from 0 to 5"),
        ((SITES, DEVICES, "mountings: {a: {tilt: {from: 0, to: 5, count: 3, log: true}}}"), "cannot reach"),
        ((SITES, DEVICES, "mountings: {a: {tracking: two-axes}}"), "did you mean 'two-axis'"),
        ((SITES, DEVICES, "mountings: {a: {tracking: single_axis}}"), "did you mean 'horizontal-axis'"),
        ((SITES, DEVICES, "mountings: {a: {albedo: 0.3}}"), "did you mean 'ground'"),
        ((SITES, DEVICES, MOUNTINGS, "materials: [nk.csv]"), "its keys are files"),
        ((SITES, DEVICES, "mountings: {a: {}, a: {}}"), "mountings.a is already given on line 3"),
        ((SITES, DEVICES, "mountings:\n\ta: {}"), "line 4: not valid YAML.*spaces"),
        (("- 1",), "a study is a mapping"),
    ],
)
def test_bad_input_names_the_file_the_place_and_the_cause(study, parts, message):
    with pytest.raises(InputError, match=r"study\.yaml.*" + message):
        _ = study(*parts).cases


def test_a_huge_study_is_refused_without_being_expanded(study):
    mountings = "mountings: {a: {tilt: {from: 0, to: 90, step: 1e-6}, azimuth: [90, 180]}}\n"
    with pytest.raises(InputError, match=r"180,000,002 cases.*limit of 100,000.*max_cases"):
        _ = study(SITES, DEVICES, mountings).cases
    few = "mountings: {a: {tilt: [0, 10, 20]}}\n"
    with pytest.raises(InputError, match="3 cases"):
        _ = study(SITES, DEVICES, few, "run: {max_cases: 2}").cases
    assert len(study(SITES, DEVICES, few, "run: {max_cases: 3}").cases) == 3


def test_a_range_sweeps_whole_numbers(study):
    module = "module: {rows: {from: 6, to: 12, step: 6}, columns: 6, cell_size: 156 mm}"
    devices = f"devices: {{cell: {{junctions: {{only: {{gap: 1.3}}}}, {module}}}}}\n"
    assert column(study(SITES, devices, MOUNTINGS), "module.rows") == [6, 12]


def test_a_variable_that_one_site_sets_has_its_column_at_all(study):
    sites = "sites: {a: &file 'pvlib:723170TYA.CSV', b: {weather: *file, variables: {slope: 40}}}\n"
    loaded = study("variables: {slope: 20}\n", sites, DEVICES, "mountings: {roof: {tilt: $slope}}")
    assert column(loaded, "slope") == [20, 40]


@pytest.mark.parametrize("tilt", ["[$slope, 30]", "{sweep: [$slope, 30]}", "[[$slope], 30]"])
def test_a_variable_is_no_axis_of_the_values_beside_it(study, tilt):
    loaded = study("variables: {slope: [10, 20]}\n", SITES, DEVICES, f"mountings: {{roof: {{tilt: {tilt}}}}}")
    assert [case.mounting.model.tilt_deg for case in loaded.cases] == [10, 30, 20]
    assert column(loaded, "slope") == [10, None, 20]


def test_a_range_among_a_variables_values_ties_too(study):
    variables = "variables: {d: [{from: 10 nm, to: 20 nm, step: 10 nm}, $thick], thick: 90 nm}\n"
    loaded = study(variables, SITES, MOUNTINGS, STACK % ("$d", "$d"))
    pairs = [[layer.thickness_nm for layer in case.device.model.stack[1:3]] for case in loaded.cases]
    assert pairs == [[10, 10], [20, 20], [90, 90]]
    assert column(loaded, "d") == ["10 nm", "20 nm", "90 nm"]


def test_a_variable_and_a_swept_key_of_one_name_keep_their_own_columns(study):
    devices = "devices: {cell: {junctions: {only: {gap: $ground}}}}\n"
    loaded = study(
        "variables: {ground: [1.3, 1.4]}\n", SITES, devices, "mountings: {m: {ground: [0.1, 0.2]}}"
    )
    assert column(loaded, "ground") == [1.3, 1.3, 1.4, 1.4]
    assert column(loaded, "mountings.ground") == [0.1, 0.2, 0.1, 0.2]


def test_a_swept_layer_has_one_column(study):
    layers = "{sweep: [{material: ITO, thickness: 5 nm}, {material: MgF2, thickness: 7 nm}]}"
    devices = STACK.replace("{material: {n: 2}, thickness: %s}", layers) % "400 nm"
    assert [list(variant.swept) for variant in study(devices).devices] == [["stack[1]"]] * 2


@pytest.mark.parametrize("tilt", ["._", "!!int abc", "!!bool perhaps"])
def test_text_that_yaml_takes_for_a_value_is_bad_input(study, tilt):
    with pytest.raises(InputError, match=r"line 3: mountings\.roof\.tilt"):
        column(study(SITES, DEVICES, f"mountings: {{roof: {{tilt: {tilt} }}}}"), "tilt")


def test_patterns_find_sites_and_materials(study, tmp_path):
    (tmp_path / "data").mkdir()
    for name in ("a.csv", "a.epw", "b.csv"):
        (tmp_path / "data" / name).write_text(name)
    loaded = study("sites: {all: data/*}\nmaterials: {files: data/*.csv}\n", DEVICES, MOUNTINGS)
    assert column(loaded, "site") == ["a.csv", "a.epw", "b"]
    assert [shelf.path.name for shelf in loaded.devices[0].materials.files] == ["a.csv", "b.csv"]
