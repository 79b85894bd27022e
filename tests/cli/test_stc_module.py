import json

import pytest

STUDY = """\
devices:
  cell: &cell {junctions: {top: {gap: 1.7}, bottom: {gap: 1.1}}}
  module:
    <<: *cell
    module: {rows: 12, columns: 6, cell_size: 156.75 mm, bypass_diodes: 3}
    system: {series: 5, parallel: 2, inverter: "SMA America: SB3000TL-US-22 [240V]"}
"""


def test_a_module_is_rated_beside_its_cell(command, tmp_path):
    (study := tmp_path / "study.yaml").write_text(STUDY)
    cell, module = json.loads(command("stc", study, "--json").out).values()
    assert module["power_w_m2"] == pytest.approx(cell["power_w_m2"], rel=1e-9)
    assert module["module_vmpp_v"] * module["module_impp_a"] == pytest.approx(module["module_power_w"])
    assert module["module_voc_v"] == pytest.approx(72 * cell["voc_v"])
    table = command("stc", study).out
    assert f"{module['module_power_w']:.1f}" in table.splitlines()[-1]
    assert "per m² of module" in table


def test_an_unknown_inverter_is_named_with_its_line(command, tmp_path):
    (study := tmp_path / "study.yaml").write_text(STUDY.replace("3000TL", "3000XL"))
    outcome = command("stc", study)
    assert outcome.code == 2 and "line 6" in outcome.err and "did you mean" in outcome.err
