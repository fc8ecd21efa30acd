"""Against a real Prefect server on loopback."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.server

TOP = Path(__file__).parents[2]

FLAKY_RUN = """
import sys
from rotorlife.cli.main import main
from rotorlife.flows.stages import ingest

scan, faults = ingest.scan, [OSError(5, "the share went away")]

def flaky(folder):
    if faults:
        raise faults.pop()
    return scan(folder)

ingest.scan = flaky
main()
"""


def flow_run(server, name):
    (run,) = server.find("flow_runs", flow_runs={"name": {"any_": [name]}})
    return run


def test_a_flow_survives_an_io_fault_and_leaves_the_verdict_as_an_artifact(
    prefect_server, new_fleet, wait_for
):
    direct, flowed = new_fleet("direct"), new_fleet("flowed")
    for fleet in (direct, flowed):
        fleet.settings('name = "<b>North</b>"')
        fleet.drop("A/1.csv", 1)
    direct.run()
    command = [sys.executable, "-c", FLAKY_RUN, "run", flowed.path]
    done = subprocess.run(command, env=prefect_server.env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert flowed.figures() == direct.figures()

    run = flow_run(prefect_server, "flowed")
    (artifact,) = prefect_server.find("artifacts", flow_runs={"id": {"any_": [run["id"]]}})
    assert "CWC" in artifact["data"]
    assert r"\<b\>North" in artifact["data"]

    def tries():
        tasks = prefect_server.find("task_runs", flow_runs={"id": {"any_": [run["id"]]}})
        done = {
            t["name"].split("-")[0]: t["run_count"] for t in tasks if t["state_type"] == "COMPLETED"
        }
        return len(done) == 5 and done

    assert wait_for(tries) == {"open": 1, "ingest": 2, "spectra": 1, "assess": 1, "publish": 1}


def test_bad_input_is_a_failed_flow_run_with_its_cause(
    prefect_server, new_fleet, rotorlife_process
):
    fleet = new_fleet("broken")
    fleet.edit("platform/loads.csv", "1280", "-5")
    done = rotorlife_process("run", fleet.path, env=prefect_server.env)
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    state = flow_run(prefect_server, "broken")["state"]
    assert state["type"] == "FAILED"
    assert "platform/loads.csv, line 3" in state["message"]


def test_the_prefect_flag_brings_its_own_server_and_ends_quietly(
    fleet, rotorlife_process, tmp_path
):
    done = rotorlife_process(
        "run", fleet.path, "--prefect", env={**os.environ, "PREFECT_HOME": str(tmp_path)}
    )
    assert done.returncode == 0
    assert [line for line in done.stderr.splitlines() if not line.startswith("Warning: ")] == []
    assert (tmp_path / "prefect.db").exists()


def test_a_server_that_is_down_is_named(prefect_server, fleet, rotorlife_process, free_port):
    url = f"http://127.0.0.1:{free_port()}/api"
    env = {**prefect_server.env, "PREFECT_API_URL": url, "PREFECT_CLIENT_MAX_RETRIES": "0"}
    done = rotorlife_process("run", fleet.path, env=env)
    assert done.returncode == 1
    assert f"no Prefect server at {url}" in done.stderr
    assert "Traceback" not in done.stderr


def test_the_deployments_take_in_a_new_flight_and_regenerate(
    prefect_server, new_fleet, background, wait_for, tmp_path
):
    server, fleet = prefect_server, new_fleet("deployed")
    fleet.drop("A/1.csv", 1)
    fleet.run()
    shutil.copy(TOP / "prefect.yaml", tmp_path)
    env = {**server.env, "ROTORLIFE_FLEET": str(fleet.path), "PREFECT_WORKER_QUERY_SECONDS": "1"}
    worker = [*server.command, "worker", "start", "--pool", "rotorlife", "--type", "process"]

    def trigger(deployment):
        server.cli("deployment", "run", deployment, "--watch", "--watch-interval", "1", timeout=240)

    with background(
        [*worker, "--install-policy", "never"], tmp_path / "log", env=env, cwd=tmp_path
    ):
        wait_for(lambda: server.find("work_pools"))
        server.cli("--no-prompt", "deploy", "--all", env=env, cwd=tmp_path)
        schedules = {d["name"]: d["schedules"] for d in server.find("deployments")}
        assert schedules["nightly"][0]["schedule"]["cron"] == "0 2 * * *"
        assert schedules["regenerate"] == []

        fleet.drop("B/2.csv", 2)
        trigger("rotorlife-nightly/nightly")
        assert "1 flight newly used: B 2" in fleet.contents("results")["report.html"].decode()

        fleet.drop("B/3.csv", 3)
        fleet.settings("[usage]\nlow_weight_share = 1")
        trigger("rotorlife-regenerate/regenerate")
        assert fleet.result("flights.csv").height == 2
        assert (
            fleet.result("spectra.csv").filter(spectrum="M", regime=51)["percent_time"].item() == 0
        )
