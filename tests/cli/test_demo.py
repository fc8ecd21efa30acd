def test_the_demo_has_the_size_asked_for_and_runs_again(rotorlife, tmp_path):
    for _ in range(2):
        done = rotorlife("demo", tmp_path, "--tails", 3, "--flights", 12)
        assert done.exit_code == 0
        assert "synthetic" in done.stdout
        assert "by 3 tails" in done.stdout
    assert len(list(tmp_path.glob("flights/*/*.csv"))) == 12
