import sys

import psutil
import pytest


def alive(processes):
    return [p for p in processes if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]


def test_serve_fires_on_schedule_and_stops_with_its_children(
    flown_fleet, background, wait_for, free_port, server_at, tmp_path
):
    port = free_port()
    server = server_at(tmp_path / "home", port)
    env = {**server.env, "PREFECT_API_URL": ""}
    command = [sys.executable, "-m", "rotorlife.cli", "serve", flown_fleet.path, "--port", port]
    with background([*command, "--cron", "* * * * *"], tmp_path / "log", env=env) as serve:
        completed = {"state": {"type": {"any_": ["COMPLETED"]}}}
        wait_for(lambda: len(server.find("flow_runs", flow_runs=completed)) >= 2, seconds=300)
        assert flown_fleet.result("summary.json")["flights"]["used"] == 4

        family = serve.children(recursive=True)
        sockets = [c for member in alive([serve, *family]) for c in member.net_connections()]
        assert {end.ip for c in sockets for end in (c.laddr, c.raddr) if end} == {"127.0.0.1"}
        serve.terminate()
        assert serve.wait(90) == 0
        assert alive(family) == []
    assert "Traceback" not in (tmp_path / "log").read_text()


def test_the_server_ends_when_serve_is_killed(fleet, background, wait_for, server_at, tmp_path):
    env = {**server_at(tmp_path / "home", 0).env, "PREFECT_API_URL": ""}
    command = [sys.executable, "-m", "rotorlife.cli", "serve", fleet.path]
    with background(command, tmp_path / "log", env=env) as serve:
        wait_for(lambda: len(serve.children(recursive=True)) >= 2)
        family = serve.children(recursive=True)
        serve.kill()
        assert wait_for(lambda: not alive(family), seconds=60)


@pytest.mark.parametrize("option", [("--cron", "nightly"), ("--timezone", "Mars/Olympus")])
def test_a_wrong_schedule_is_refused_before_anything_starts(fleet, rotorlife_process, option):
    done = rotorlife_process("serve", fleet.path, *option)
    assert done.returncode == 1
    assert done.stderr.startswith(f"Error: {option[0]}: found '{option[1]}'")
