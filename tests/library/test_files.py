import os

import pytest

from certify import InputError
from certify.common.files import write_text, writing


@pytest.mark.parametrize("failure", [KeyboardInterrupt, RuntimeError, OSError(28, "No space left on device")])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, failure):
    path = tmp_path / "kept"
    path.write_text("old")
    with pytest.raises(failure if isinstance(failure, type) else InputError), writing(path) as file:
        file.write(b"half")
        file.flush()
        assert path.read_text() == "old"
        raise failure
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["kept"])


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_a_link_and_the_permissions_survive(tmp_path):
    path, link = tmp_path / "real", tmp_path / "link"
    path.write_text("old")
    path.chmod(0o600)
    link.symlink_to(path)
    write_text(link, "new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot write .*absent.*No such file"):
        write_text(tmp_path / "absent" / "file", "new")
