import pytest

from psc220.tools.reports.output import replacing
from tests.readers.samples import refusal, write


def save(path, inputs=(), interrupt=False):
    with replacing(path, inputs=inputs) as file:
        file.write(b"new")
        if interrupt:
            raise KeyboardInterrupt


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_complete_output_replaces_the_old_one_and_keeps_its_permissions(tmp_path):
    path = write(tmp_path, b"old", "bill.txt")
    path.chmod(0o600)
    mode = path.stat().st_mode
    save(path, [tmp_path / "absent.csv"])
    assert (contents(tmp_path), path.stat().st_mode) == ({"bill.txt": b"new"}, mode)


def test_an_interrupted_output_leaves_the_old_one_and_nothing_else(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        save(write(tmp_path, b"old", "bill.txt"), interrupt=True)
    assert contents(tmp_path) == {"bill.txt": b"old"}


@pytest.mark.parametrize("link", ["symlink_to", "hardlink_to"])
def test_an_input_is_never_overwritten_under_any_name(tmp_path, link):
    source, alias = write(tmp_path, b"old"), tmp_path / "alias"
    getattr(alias, link)(source)
    for output, named in ((source, source), (alias, source), (source, alias)):
        assert "one of the inputs" in refusal(save, output, [named])
    assert source.read_bytes() == b"old"


def test_a_place_that_cannot_be_written_is_refused(tmp_path):
    assert "cannot be written" in refusal(save, tmp_path / "absent" / "bill.txt")
    assert "cannot be written" in refusal(save, tmp_path)
