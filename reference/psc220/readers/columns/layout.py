"""A table's channels: each column of numbers, or each day's row, split by what the rows are labelled."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from psc220.core.errors import InputError
from psc220.readers.cells.shapes import rows_of
from psc220.readers.cells.stamps import ABSENT
from psc220.readers.columns.blocks import readings_of
from psc220.readers.columns.channel import Channel, unit_in
from psc220.readers.columns.days import laid_end_to_end, slots_of
from psc220.readers.columns.kinds import ZONE_WORDS, columns_of, index_of, names_of
from psc220.readers.columns.labels import Labels, Meaning, parts_of
from psc220.readers.columns.times import times_of
from psc220.readers.options import Timing
from psc220.readers.problems import Problems, quoted
from psc220.readers.table.header import OVERFULL, Table


def channels_of(tables: Sequence[Table], options: Timing, meaning: Meaning) -> list[Channel]:
    problems, channels = Problems(), []
    for wanted in filter(None, (options.date_column, options.time_column, options.label_column)):
        if tables and all(index_of(table.header, wanted) is None for table in tables):
            known = quoted(names_of(tables[0].header))
            raise InputError(
                f'{tables[0].name}: no one column is headed "{wanted}". Its columns are {known}.'
            )
    for table in tables:
        with problems.gathered():
            channels += _channels(table, table.shown(options), meaning)
    problems.refuse()
    return channels


def _channels(table: Table, options: Timing, meaning: Meaning) -> list[Channel]:
    try:
        slots, sample = slots_of(table.header, options), table.sample()
        intervals = slots.columns.tolist() if slots else []
        columns = columns_of(sample, sorted(set(range(len(table.header))) - set(intervals)), options)
        times = times_of(table, sample, columns, options, by_day=slots is not None)
    except InputError as error:
        raise error.at(table.name) from None
    numbers = [column for column in columns if column.kind == "number"]
    values = intervals or [column.index for column in numbers]
    kept, blocks, titles = readings_of(table, times.stamps.days != ABSENT, values)
    if not values or not kept.any():
        raise InputError(
            f"{table.name}: no column holds readings. Give a column of numbers beside the times."
        )
    table, stamps = table.take(rows := rows_of(kept)), times.stamps.take(rows)
    stated = index_of(table.header, options.label_column)
    labels = [
        Labels.of(column.name, table.column(column.index), stated=column.index == stated)
        for column in columns
        if column.kind == "text" and not column.says(ZONE_WORDS)
    ]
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
        openings=sorted({*blocks, *table.lines.searchsorted(table.grid.origins.openings[1:]).tolist()}),
        faults={OVERFULL: table.overfull()},
        notices={"the file marks a reading as estimated.": np.any([o.estimated() for o in labels], axis=0)}
        if labels
        else {},
    )
    cells = {} if slots else {column.name: table.column(column.index) for column in numbers}
    found = []
    for part in parts_of(labels + [titles] * (len(titles.texts) > 1), stamps, meaning):
        one = whole if isinstance(part.rows, slice) else whole.take(part.rows)
        one = evolve(one, label=part.name, labels=part.labels, unit=part.unit)
        if slots:
            days = table.grid.cells(table.lines[part.rows], slots.columns)
            found.append(laid_end_to_end(one, days, slots, options))
        found += [
            evolve(one, cells=column[part.rows], column=name, unit=unit_in(name) or one.unit)
            for name, column in cells.items()
        ]
    return found
