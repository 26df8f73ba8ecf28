from relievo.core.ccc.report import CCCReport
from relievo.core.imaging.fidelity import Errors


def test_sizes_in_memory_are_told_from_sizes_in_a_file():
    exact, megabyte = Errors(0.0, 0.0, 0.0), 2**20
    sizes = (count * megabyte for count in (8, 7, 1, 2))
    report = CCCReport(
        (1, 1, 1), 1, 2**13, 8, *sizes, exact, exact, picture=None, appearance_memory_bytes=3 * megabyte
    )
    assert report.lines()[:5] == [
        ("Plain mesh in memory", "8.0 MB"),
        ("Geometry in memory", "4.0 MB"),
        ("Appearance in memory", "3.0 MB"),
        ("Geometry in a file", "1.0 MB"),
        ("Appearance in a file", "2.0 MB"),
    ]
