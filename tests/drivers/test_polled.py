"""The Alicat meter, the balance and the serial calibrator."""

import time

import pytest

from firestand.errors import DeviceError, InputError
from firestand.simulators.instruments.polled import AlicatMeter, ForceController, SicsBalance
from firestand.simulators.instruments.serial_line import SerialLine
from firestand.simulators.stand import Stand
from tests.scenarios.wired import devices, opened

# pyserial leaves a socket that was reset to the garbage collector.
pytestmark = pytest.mark.filterwarnings("ignore:unclosed <socket:ResourceWarning")

METER_CHANNELS = """
[channels.flow]
measures = "oxidizer_mass_flow"
input = "mass_flow"
unit = "SLPM"
[channels.pressure]
measures = "oxidizer_pressure"
unit = "psia"
[channels.t]
measures = "oxidizer_temperature"
input = 2
unit = "degC"
"""


class Dialogue(SerialLine):
    """Gives its replies in turn, whatever it is asked."""

    def __init__(self, command_end, *replies):
        super().__init__()
        self.command_end, self.replies = command_end, list(replies)

    def answer(self, command):
        return self.replies.pop(0) if self.replies else ""


def config(driver, instrument, rest="[channels]"):
    return f'[devices.it]\ndriver = "{driver}"\nport = "{instrument.url}"\n{rest}'


def calibrator(controller):
    keys = 'command = "F {force}"\nreply = "OK"\n[calibration]\nmaximum = "18 kN"\n[channels]'
    return config("serial-calibrator", controller, keys)


def next_block(device):
    end = time.monotonic() + 10
    while (block := device.read()) is None:
        assert time.monotonic() < end
        time.sleep(0.005)
    return block


def test_an_alicat_reply_is_read_by_column_and_a_corrupt_one_is_counted():
    good = "A +13.60 +24.38 +16.67 +15.44 +15.00 Air\r"
    replies = good, good, "A +13.60 +24.3816.67 +15.44 +15.00 Air\r", good.replace("Air", "Air LCK")
    with (
        Dialogue(b"\r", *replies) as meter,
        opened(config("alicat", meter, METER_CHANNELS)) as (device, layout),
    ):
        first, corrupt, locked = (next_block(device) for _ in range(3))
    assert first.values.tolist() == locked.values.tolist() == [[15.44, 13.60, 24.38]]
    assert (first.lost, corrupt.lost, len(corrupt.values), locked.fault) == (0, 1, 0, "")
    assert locked.time_s > first.time_s
    assert "Air" in layout.description
    assert meter.commands == ["A"] * 4


def test_an_alicat_over_its_range_or_silent_says_so():
    with (
        AlicatMeter(lambda time: (500, 20, 900)) as meter,
        opened(config("alicat", meter, METER_CHANNELS)) as (device, _),
    ):
        assert "mass flow over range" in next_block(device).fault
        meter.frozen = True
        assert next_block(device).fault == "no reply"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('unit_id = "B"' + METER_CHANNELS, "meter B .* answered nothing"),
        (METER_CHANNELS.replace('"mass_flow"', '"set_point"'), "sends only 4 numbers"),
    ],
)
def test_a_wrong_alicat_setting_is_named(keys, message):
    with (
        AlicatMeter(lambda time: (500, 20, 100)) as meter,
        pytest.raises(DeviceError, match=message),
        opened(config("alicat", meter, keys)),
    ):
        pass


def test_a_balance_is_waited_for():
    with SicsBalance(0.81243) as balance, opened(config("sics", balance)) as (device, _):
        balance.unsettled = 2
        assert device.weigh() == pytest.approx(0.81243)
        assert device.read() is None
    assert balance.commands == ["SI", "S", "S", "S"]


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        ('I4 A "0123456789"\r\nS S     1.0000 lb\r\n', 0.45359237),
        ("S +\r\n", "overloaded"),
        ("ES\r\n", "MT-SICS"),
        ("S S     100 PCS\r\n", "Set it to grams"),
        ("S S     10\xff.00 g\r\n", "Check that it is on"),
    ],
)
def test_a_balance_that_was_never_opened_is_understood(reply, expected):
    with Dialogue(b"\r\n", reply) as balance:
        device = devices(config("sics", balance))[0]
        if isinstance(expected, float):
            assert device.weigh() == pytest.approx(expected)
        else:
            with pytest.raises(DeviceError, match=expected):
                device.weigh()


def test_a_channel_left_on_a_balance_is_named():
    with SicsBalance(1) as balance, pytest.raises(InputError, match="records no channels"):
        devices(config("sics", balance, METER_CHANNELS))


def test_a_calibrator_is_limited_and_comes_to_zero_after_closing():
    stand = Stand()
    with ForceController(stand) as controller:
        with opened(calibrator(controller)) as (device, _):
            device.set_force(12345.5)
            with pytest.raises(DeviceError, match="refused"):
                device.set_force(18001)
            assert stand.calibrator.commanded == 12345.5
        device.set_force(0)
    assert list(dict.fromkeys(controller.commands)) == ["F 0", "F 12345.5"]
    assert stand.calibrator.commanded == 0


def test_a_calibrator_comes_to_zero_after_its_cable_was_out():
    stand = Stand()
    with ForceController(stand) as controller, opened(calibrator(controller)) as (device, _):
        device.set_force(1000)
        controller.unplug()
        controller.plug()
        device.set_force(0)
        assert stand.calibrator.commanded == 0


def test_a_calibrator_is_commanded_in_its_own_unit():
    keys = 'command = "SET {force}\\r"\nunit = "kN"\n[calibration]\nmaximum = "18 kN"\n[channels]'
    with Dialogue(b"\r") as controller:
        with opened(config("serial-calibrator", controller, keys)) as (device, _):
            device.set_force(10_000)
        assert controller.commands == ["SET 0", "SET 10"]
