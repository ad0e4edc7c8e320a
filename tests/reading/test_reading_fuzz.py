"""A quick run of the fuzzer."""

from reading.fuzz import run_case


def test_every_reader_gives_a_sound_result_or_a_clear_message(tmp_path):
    outcomes = {run_case(seed, tmp_path) for seed in range(300)}
    readers = ("sales", "costs", "stock", "config")
    assert outcomes == {(reader, outcome) for reader in readers for outcome in ("result", "message")}
