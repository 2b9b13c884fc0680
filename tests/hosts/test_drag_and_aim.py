"""Format 2 through the Python binding, against the reader that follows the specification."""

from types import ModuleType

import numpy as np
import pytest
import second_reader
from tools import FROZEN

POINTS = np.random.default_rng(1).uniform(0.1, 0.8, (300, 3))
VELOCITIES = np.random.default_rng(2).uniform(-1, 1, (300, 3))


@pytest.mark.parametrize("name", ["v2.spw", "v2-2d.spw"])
@pytest.mark.parametrize(
    ("time", "dt", "aim"), [(0.2, 0.1, (0, 0, 0)), (0.5, 0.004, (0.07, 0.1, 0.02)), (0.8, 0.5, (-9, 9, 0))]
)
def test_the_second_reader_agrees(
    spillway: ModuleType, name: str, time: float, dt: float, aim: tuple[float, ...]
) -> None:
    data = (FROZEN / name).read_bytes()
    edit, windows = spillway.Instance(spillway.Template(data)), second_reader.read(data)
    edit.set_aim(aim)
    edit.prepare(time, dt)
    pairs = zip(POINTS, VELOCITIES, strict=True)
    expected = np.array([second_reader.velocity_after(windows, time, dt, p, aim, v) for p, v in pairs])
    assert abs(expected - VELOCITIES).max() > 0.5 * dt

    velocities, accelerations = VELOCITIES.copy(), np.zeros((300, 3), np.float32)
    edit.add_velocities(POINTS, velocities)
    edit.add_accelerations_with_drag(POINTS, tuple(VELOCITIES.T), accelerations)
    np.testing.assert_allclose(velocities, expected, atol=2e-6, rtol=0)
    np.testing.assert_allclose(VELOCITIES + accelerations * dt, expected, atol=2e-6, rtol=0)


def test_a_move_carries_liquid_and_a_teleport_does_not(spillway: ModuleType) -> None:
    def after_move(teleport: bool) -> float:
        edit, velocities = spillway.Instance(spillway.Template.load(FROZEN / "v2.spw")), np.zeros((1, 3))
        edit.prepare(0.49, 0.01)
        edit.set_placement(translation=(0.05, 0, 0))
        if teleport:
            edit.teleport()
        edit.prepare(0.5, 0.01)
        edit.add_velocities(np.array([[0.45, 0.5, 0.42]]), velocities)
        return float(velocities[0, 0])

    assert after_move(teleport=False) > 0.5
    assert abs(after_move(teleport=True)) < 0.1


def test_descriptions_and_errors(spillway: ModuleType) -> None:
    template = spillway.Template.load(FROZEN / "v2.spw")
    assert (template.format_version, template.has_drag) == (2, True)
    assert [window.has_drag for window in template.windows] == [True, True, False]
    aim = spillway.Aim((-0.1, 0, -0.05), (0.15, 0, 0.1), (3, 1, 2), True)
    assert [window.aim for window in template.windows] == [aim, None, None]
    edit = spillway.Instance(template)
    with pytest.raises(spillway.Error, match="add_accelerations_with_drag"):
        edit.add_accelerations(POINTS, np.zeros((300, 3)))
    with pytest.raises(spillway.Error, match="has drag"):
        spillway.gpu_buffer([edit])
    with pytest.raises(spillway.Error, match="NaN"):
        edit.set_aim((np.nan, 0))
    with pytest.raises(ValueError, match="x, y and"):
        edit.set_aim((1,))
    with pytest.raises(ValueError, match="positions and velocities"):
        edit.add_accelerations_with_drag(POINTS, VELOCITIES[:, :2], np.zeros((300, 3)))
