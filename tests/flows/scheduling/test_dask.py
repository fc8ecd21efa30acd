from rotorlife.flows.scheduling import servers


def test_without_the_extra_the_message_says_what_to_install(fleet, rotorlife, monkeypatch):
    monkeypatch.setattr(servers, "find_spec", lambda name: None)
    done = rotorlife("run", fleet.path, "--dask", "tcp://127.0.0.1:1")
    assert done.exit_code == 1
    assert 'pip install ".[dask]"' in done.stderr
