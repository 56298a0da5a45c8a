from fractions import Fraction

import pytest

from psc220.readers.meter.read import read_meter
from tests.readers.samples import expected, green_button, held, instants, refusal, texts, watt_hours, write

DELIVERED = {"uom": 72, "flowDirection": 1, "accumulationBehaviour": 4}
SEVENS = [(t, 900, 7) for t in instants()]


def read(folder, *channels, **options):
    return read_meter(write(folder, green_button(*channels), "usage.xml"), **options)


@pytest.mark.parametrize(
    ("uom", "power", "kwh"), [(72, 0, "0.007"), (72, 3, "7"), (72, -3, "7e-6"), (38, 3, "1.75")]
)
def test_the_unit_and_the_multiplier_are_honoured(tmp_path, uom, power, kwh):
    meter = read(tmp_path, ({"uom": uom, "powerOfTenMultiplier": power}, SEVENS))
    assert set(meter.kwh.values) == {Fraction(kwh)}


def test_energy_sent_back_and_gas_are_not_the_load_and_reactive_energy_is_kept(tmp_path):
    others = [({"uom": 72, "flowDirection": 19}, SEVENS), ({"uom": 169}, SEVENS), ({"uom": 73}, SEVENS)]
    meter = read(tmp_path, *others, (DELIVERED, watt_hours()))
    assert held(meter.kwh) == expected()
    assert set(meter.kvarh.values) == {Fraction(7, 1000)}


def test_a_file_of_only_energy_sent_back_is_refused(tmp_path):
    assert 'holds "received Wh"' in refusal(read, tmp_path, ({"uom": 72, "flowDirection": 19}, SEVENS))


def test_register_totals_are_refused(tmp_path):
    assert "not register totals" in refusal(
        read, tmp_path, (DELIVERED | {"accumulationBehaviour": 1}, SEVENS)
    )


def test_two_meters_are_refused_until_one_is_named(tmp_path):
    channels = (DELIVERED, SEVENS), (DELIVERED, watt_hours())
    assert '"1 delivered Wh", "2 delivered Wh"' in refusal(read, tmp_path, *channels)
    assert held(read(tmp_path, *channels, channel="2").kwh) == expected()


@pytest.mark.parametrize("seconds", [300, 3600, 4500])
def test_a_reading_of_another_duration_is_a_fault(tmp_path, seconds):
    readings = [*SEVENS[:5], (SEVENS[5][0], seconds, 7), *SEVENS[6:]]
    faults = texts(read(tmp_path, (DELIVERED, readings)).kwh.faults)
    assert faults.startswith("usage.xml, reading 6 (")
    assert "does not last 15 minutes" in faults


def test_a_reading_that_the_utility_estimated_is_noted(tmp_path):
    flag = b"<e:ReadingQuality><e:quality>8</e:quality></e:ReadingQuality><e:value>"
    data = green_button((DELIVERED, SEVENS)).replace(b"<e:value>", flag, 1)
    assert "00:00-00:15 EDT): the file marks" in texts(read_meter(write(tmp_path, data)).kwh.notices)


@pytest.mark.parametrize("entity", ['"aaaa"', 'SYSTEM "other.txt"'])
def test_entities_are_never_expanded(tmp_path, entity):
    path = write(tmp_path, [f"<!DOCTYPE feed [<!ENTITY a {entity}>]><feed>&a;</feed>"])
    assert "declares entities" in refusal(read_meter, path)
