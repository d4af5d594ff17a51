import pdlab
from pdlab.grades.study import studies


def test_studies_that_share_their_firms_equal_separate_ones():
    sizes, ks = [20, 60], [2, 0.5]
    for size, shared in zip(sizes, studies(4, sizes, 150, 130, ks, seed=1), strict=True):
        alone = pdlab.simulation_study(4, size, 150, 130, ks, seed=1)
        assert shared.pds().equals(alone.pds())
        assert repr(shared) == repr(alone)
