import re
from fractions import Fraction

import pytest

from psc220.tools.readers.meter.read import read_meter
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
    assert 'has "received Wh"' in refusal(read, tmp_path, ({"uom": 72, "flowDirection": 19}, SEVENS))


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


def at_point(name, readings, kind=0):
    """The entries of one usage point, with one MeterReading."""
    data = green_button((DELIVERED, readings)).decode().partition('espi">')[2].rpartition("</feed>")[0]
    point = f"<e:UsagePoint><e:ServiceCategory><e:kind>{kind}</e:kind></e:ServiceCategory></e:UsagePoint>"
    entry = f'<entry><link rel="self" href="UsagePoint/{name}"/><content>{point}</content></entry>'
    return entry + data.replace('href="', f'href="UsagePoint/{name}/')


def feed(folder, name, *entries):
    return write(folder, green_button().replace(b"</feed>", "".join([*entries, "</feed>"]).encode()), name)


def test_a_meter_is_the_same_channel_in_every_file_whatever_its_place(tmp_path):
    times = instants(days=2)
    first, second = watt_hours(times[:96]), watt_hours(times[96:])
    feed(tmp_path, "a.xml", at_point("A", first), at_point("B", SEVENS))
    feed(tmp_path, "b.xml", at_point("B", [(t, 900, 7) for t in times[96:]]), at_point("A", second))
    for name in ("1", "A"):
        assert held(read_meter(tmp_path, channel=name).kwh) == expected(times)


def test_gas_in_watt_hours_is_not_the_load_even_by_name(tmp_path):
    both = feed(tmp_path, "a.xml", at_point("G", SEVENS, kind=1), at_point("E", watt_hours()))
    assert held(read_meter(both).kwh) == expected()
    assert 'Use one of "2 delivered Wh"' in refusal(read_meter, both, channel="G")
    assert "is gas" in refusal(read_meter, feed(tmp_path, "b.xml", at_point("G", SEVENS, kind=1)))


def test_a_replaced_meters_finer_readings_continue_the_load(tmp_path):
    finer = [(t, 300, 1000) for t in instants(days=2, minutes=5)[288:]]
    kwh = read_meter(
        feed(tmp_path, "a.xml", at_point("A", watt_hours()), at_point("A", finer).replace('/0"', '/1"'))
    ).kwh
    assert held(kwh) == expected() | dict.fromkeys(instants(days=2)[96:], 3)


@pytest.mark.parametrize("qualifier", [4, 5, 7, 8, 9, 11, 16, 17, 23, 24, 25, 26])
def test_power_that_is_not_the_intervals_average_is_refused(tmp_path, qualifier):
    kind = {"uom": 38, "dataQualifier": qualifier}
    assert f"dataQualifier {qualifier} marks" in refusal(read, tmp_path, (kind, SEVENS))


@pytest.mark.parametrize("flow", [0, 1, 2, 3, 4, 5, *range(7, 22)])
def test_only_flows_that_the_schema_calls_forward_or_lagging_are_read(tmp_path, flow):
    meter = read(tmp_path, (DELIVERED, watt_hours()), ({"uom": 73, "flowDirection": flow}, SEVENS))
    assert (meter.kvarh is not None) == (flow in (0, 1, 2, 4, 5, 15))
    if flow in (3, 5, 7) or flow > 8:
        assert "nothing in it looks like" in refusal(
            read, tmp_path, ({"uom": 72, "flowDirection": flow}, SEVENS)
        )


@pytest.mark.parametrize("code", [0, *range(7, 20)])
def test_each_quality_that_does_not_vouch_for_a_reading_is_noted(tmp_path, code):
    notices = texts(read(tmp_path, (DELIVERED | {"defaultQuality": code}, SEVENS)).kwh.notices)
    assert (f"quality code {code})" in notices) == (code not in (0, 14, 17, 18, 19))


def test_readings_with_no_time_period_follow_on_only_if_they_fill_their_block(tmp_path):
    def without_periods(readings):
        data = green_button((DELIVERED | {"intervalLength": 900}, readings)).decode()
        interval = (
            f"<e:interval><e:duration>86400</e:duration><e:start>{instants()[0]}</e:start></e:interval>"
        )
        data = re.sub("<e:timePeriod>.*?</e:timePeriod>", "", data)
        return write(tmp_path, [data.replace("<e:IntervalBlock>", f"<e:IntervalBlock>{interval}")])

    assert held(read_meter(without_periods(watt_hours())).kwh) == expected()
    assert "none of its dates" in refusal(read_meter, without_periods(watt_hours()[1:]))
