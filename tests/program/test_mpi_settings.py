"""The program starts under a site's settings for Open MPI, and beside other runs."""
import os
import subprocess

import pytest

import harness
from solutions import SMALL_CASE


@pytest.fixture
def site(tmp_path, monkeypatch):
    """The configuration file, which nothing in the environment overrides."""
    for name in ("OMPI_MCA_pml", "OMPI_MCA_btl"):
        monkeypatch.delitem(harness.OPEN_MPI, name)
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("OMPI_MCA_mca_base_param_files", str(tmp_path / "site.conf"))
    return tmp_path / "site.conf"


def test_the_site_chooses_the_transport_between_ranks(wavebound, site):
    site.write_text("btl = ^tcp\npml = ^ucx\n")
    wavebound(None, "--version", ranks=2)
    # This one can fail only if it is heeded.
    site.write_text("btl = ^tcp\npml = absent\n")
    with wavebound.start(None, "--version", ranks=2) as process:
        assert process.communicate(timeout=harness.SECONDS_UNTIL_HUNG)[0] == b""
        assert process.returncode != 0


def test_a_lone_process_needs_none_of_the_sites_transports(wavebound, site):
    site.write_text("pml = ucx\nbtl = ^self,vader,tcp,openib,uct,ofi\n")
    assert wavebound(SMALL_CASE).summary["complete"]


def test_a_lone_process_shares_no_temporary_directory(wavebound, monkeypatch):
    if "Open MPI) 4." not in subprocess.getoutput("mpirun --version"):
        pytest.skip("only Open MPI 4 gives all lone processes the same directory")
    # Creating or removing anything in it would change its time.
    temporary = wavebound.directory / "tmp"
    temporary.mkdir()
    os.utime(temporary, (0, 0))
    monkeypatch.setenv("TMPDIR", str(temporary))
    wavebound(SMALL_CASE)
    assert temporary.stat().st_mtime == 0
