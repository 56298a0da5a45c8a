"""A table's channels: each column of numbers, or each day's row, split by what the rows are labelled."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import product

import numpy as np
from attrs import evolve

from psc220.case.arrays.conventions import Timing
from psc220.case.arrays.shapes import marked_rows
from psc220.case.arrays.stamps import ABSENT
from psc220.core.errors import InputError, located
from psc220.core.problems import Problems, quoted
from psc220.tools.readers.columns.blocks import TITLES, reading_blocks_of
from psc220.tools.readers.columns.channel import Channel, unit_in
from psc220.tools.readers.columns.clocks import TimeColumns
from psc220.tools.readers.columns.days import days_as_intervals, interval_columns_in
from psc220.tools.readers.columns.kinds import ZONE_WORDS, column_index, sampled_columns, unique_column_names
from psc220.tools.readers.columns.labels import ChannelRows, Labels, Meaning, rows_by_channel
from psc220.tools.readers.columns.sides import labels_with_their_values
from psc220.tools.readers.columns.times import row_times
from psc220.tools.readers.table.header import OVERFULL, HeadedTable

_OPENING_ROWS, _MOST_ROWS_A_DAY = 300, 3


def channels_in_tables(tables: Sequence[HeadedTable], options: Timing, meaning: Meaning) -> list[Channel]:
    """Find every data series (a column of numbers with its times) in these tables.

    `meaning` says what kind of data a row's label stands for, so that different kinds become different
    series.
    """
    problems, channels = Problems(), []
    for wanted in filter(None, (options.date_column, options.time_column, options.label_column)):
        if tables and all(column_index(table.header, wanted) is None for table in tables):
            known = quoted(unique_column_names(tables[0].header))
            raise InputError(
                f'{tables[0].name}: exactly one column must be headed "{wanted}". Its columns are {known}.'
            )
    for table in tables:
        with problems.gathered():
            channels += _channels_in_table(table, table.with_file_habits(options), meaning)
    problems.refuse()
    return channels


def _channels_in_table(table: HeadedTable, options: Timing, meaning: Meaning) -> list[Channel]:
    """Extract one table's data series: one for each column of numbers and each group of rows with its own
    label. In a table with a row for each day, the columns of intervals together make one series.
    """
    with located(table.name):
        slots, sample = interval_columns_in(table.header, options), table.sample()
        intervals = slots.columns.tolist() if slots else []
        columns = sampled_columns(sample, sorted(set(range(len(table.header))) - set(intervals)), options)
        times = row_times(table, sample, columns, options, by_day=slots is not None)
    values = intervals or [column.index for column in columns if column.kind == "number"]
    blocks = reading_blocks_of(table, times.stamps.days != ABSENT, values, by_day=slots is not None)
    if not values or not blocks.kept.any():
        raise InputError(f"{table.name}: no column has readings. Give a column of numbers beside the times.")
    table, stamps = table.take(rows := marked_rows(blocks.kept)), times.stamps.take(rows)
    stated = column_index(table.header, options.label_column)
    labels = {
        column.index: Labels.of(column.name, table.column(column.index), stated=column.index == stated)
        for column in columns
        if column.kind == "text" and not column.says(ZONE_WORDS)
    }
    estimated = [said.estimated() for said in labels.values()]
    files = table.lines.searchsorted(table.grid.origins.openings[1:]).tolist()
    whole = Channel(
        table=table.name,
        layout="one row an interval",
        cells=table.lines,
        stamps=stamps,
        place=table.place,
        marks=times.marks,
        ends=None if times.ends is None else times.ends[rows],
        time_heading=times.heading,
        titles=table.titles,
        semicolons=options.semicolons,
        openings=sorted({*blocks.openings, *files}),
        faults={OVERFULL: table.overfull()},
        notices={"the file marks a reading as estimated.": np.any(estimated, axis=0)} if labels else {},
    )
    titles = [blocks.titles] if blocks.titles.texts[1:] else []
    found = []
    if slots:
        for part in rows_by_channel([*labels.values(), *titles], stamps, meaning):
            days = table.grid.cells(table.lines[part.rows], slots.columns)
            found.append(days_as_intervals(_channel_of_rows(whole, part), days, slots, options))
        return found
    cells = {index: table.column(index) for index in values}
    for (names, under), (own, indexes) in product(
        blocks.headers, labels_with_their_values(table.header, values, list(labels))
    ):
        for part in rows_by_channel([*(labels[index] for index in own), *titles], stamps, meaning, under):
            channel = _channel_of_rows(whole, part)
            channel = evolve(channel, is_block=channel.is_block or len(blocks.headers) > 1)
            for index in indexes:
                unit = unit_in(names[index]) or channel.unit
                found.append(evolve(channel, cells=cells[index][part.rows], column=names[index], unit=unit))
    return found


def _channel_of_rows(whole: Channel, part: ChannelRows) -> Channel:
    """Cut one data series out of a whole table's: the rows in `part`, with that part's label and unit."""
    channel = whole if isinstance(part.rows, slice) else whole.take(part.rows)
    is_block = bool(part.name) and part.name == part.labels.get(TITLES)
    return evolve(channel, label=part.name, labels=part.labels, unit=part.unit, is_block=is_block)


def has_few_rows_a_day(table: HeadedTable, options: Timing) -> bool:
    """Whether a table has only a few rows a day, as a list of bills or of daily totals does."""
    options, sample = (
        table.with_file_habits(evolve(options, date_order=options.date_order or "month-first")),
        table.sample(),
    )
    with suppress(InputError):
        if interval_columns_in(table.header, options):
            return False
        for column in sampled_columns(sample, list(range(len(table.header))), options):
            if column.kind in ("stamp", "date") and not column.bare:
                days = TimeColumns(column).read(sample.take(slice(_OPENING_ROWS)), options)[0].days
                days = days[days != ABSENT]
                if 0 < len(days) <= _MOST_ROWS_A_DAY * len(np.unique(days)):
                    return True
    return False
