from jaxroot.engine.progress import progress_bar


def test_nested_bars_keep_to_one_line_outside_a_terminal(capsys):
    with progress_bar(True, 2, "outer") as outer, progress_bar(True, 2, "inner") as inner:
        outer(1)
        inner(1)
    printed = capsys.readouterr().err
    assert "inner" in printed
    assert "\x1b" not in printed
