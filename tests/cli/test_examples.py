def test_the_examples_are_copied_and_a_users_edit_is_kept(rotorlife, tmp_path):
    rotorlife("examples", tmp_path)
    edited = tmp_path / "figure24/fleet.toml"
    edited.write_text('name = "Mine"')
    rotorlife("examples", tmp_path)
    assert rotorlife("run", edited.parent).stdout.startswith("Mine")
