"""A seeded sample of the cells that ``bench.replicate`` reruns."""

from bench.replicate import efficient, published, shin_lee, unions


def assert_reproduced(cells, count):
    assert len(cells) == count
    assert ((cells["ours"] - cells["published"]).abs() <= 4 * cells["error"]).all(), cells


def test_point_optimal_critical_values():
    cells = published("efficient_critical_values").query("length == 50")
    assert_reproduced(efficient.critical_values(cells, 20_000), 6)


def test_shin_and_lee_percentiles():
    cells = published("shin_lee_percentiles").query("length == 25 and statistic == 'F_SR'")
    assert_reproduced(shin_lee.percentiles(cells, 20_000), 3)


def test_shin_and_lee_power():
    cells = published("shin_lee_power").query("ar == 0.4 and statistic == 'F_SR'")
    assert_reproduced(shin_lee.rates(cells, 3000), 6)


def test_local_power_of_the_unions():
    cells = published("unions_power").query("c == 135 and test == 'U_mu'")
    assert_reproduced(unions.quoted_powers(cells, 2000), 2)
