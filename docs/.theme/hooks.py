"""Adds the sample exhibit and workbook to the site that MkDocs has built."""

from pathlib import Path

from psc220.manual.worked_bill import write_samples


def on_post_build(config):
    write_samples(Path(config["site_dir"]))
