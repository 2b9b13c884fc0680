"""Templates that are baked from plain shapes hold in other solvers. The transfer benchmark has every pairing."""

import pytest
from transfer import SPLASHES, measure_shot, measure_splash
from transfer_hosts import Host
from transfer_shots import SHOTS

BY_NAME = {shot.name: shot for shot in SHOTS}


@pytest.fixture(scope="module")
def liquidfun(sdk, site_packages):
    return Host.build("LiquidFun", sdk, site_packages)


@pytest.mark.parametrize(
    ("name", "least"), [("aimed pour", 0.95), ("moving cup", 0.95), ("guided jet", 0.9), ("held figure", 0.9)]
)
def test_a_shot_holds_in_liquidfun(liquidfun, tmp_path, name, least):
    assert measure_shot(BY_NAME[name], liquidfun, tmp_path, with_box=False).values[0] >= least


def test_without_a_template_the_pour_misses(liquidfun, tmp_path):
    shot = BY_NAME["pour"]
    assert shot.share(liquidfun.play(shot.scene, tmp_path, every=shot.every), shot.aims[0]) < 0.05


def test_a_splash_edit_holds_in_liquidfun_once_fitted_and_calibrated(liquidfun, tmp_path):
    result = measure_splash(SPLASHES[0], liquidfun, tmp_path, with_box=False, rounds=3)
    unfitted, fitted, calibrated = result.values
    assert unfitted > 0.5 and fitted <= 0.25 and calibrated <= 0.1
    assert all(result.hits())


def test_a_fit_does_not_stir_our_liquid_to_mimic_a_host_s_spray(sdk, site_packages, tmp_path):
    host = Host.build("SPlisHSPlasH", sdk, site_packages)
    unfitted, fitted, calibrated = measure_splash(
        SPLASHES[0], host, tmp_path, with_box=False, rounds=2
    ).values
    assert fitted < unfitted and calibrated <= 0.1


@pytest.mark.parametrize("shot", ["aimed pour", "moving cup"])
@pytest.mark.parametrize("name", ["salva", "SPlisHSPlasH", "MPM"])
def test_a_pour_finds_a_cup_that_is_moved(name, shot, sdk, site_packages, tmp_path):
    host = Host.build(name, sdk, site_packages)
    assert measure_shot(BY_NAME[shot], host, tmp_path, with_box=False).values[0] >= 0.95
