from tests.plants import bare, played, profit


def test_with_nothing_to_stack_it_still_beats_the_daily_optimum(tmp_path):
    stacked, optimal = (
        profit(played(bare(tmp_path, {"seed": 101, "days": 120, "agent.kind": kind})))
        for kind in ("stacked", "optimal")
    )
    assert stacked > optimal
