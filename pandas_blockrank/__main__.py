"""`python -m pandas_blockrank`: two results from the papers, to show that the install works."""

from . import BlockRank, datasets


def _main() -> None:
    rats = BlockRank(datasets.load("catecholamines"), block="rat", treatment="area")
    result = rats.wittkowski(value="dopamine").iloc[0]
    print(
        f"Rats' dopamine, Wittkowski's test: W = {result.statistic:.2f}, p = {result.p_value:.3g}"
    )
    toads = BlockRank(datasets.load("toads"), block="toad", treatment="time", value="pressure")
    result = toads.page_extended(alternative="decreasing").iloc[0]
    print(
        f"Toads' heart pressure, extended Page test: L* = {result.statistic:.2f}, p = "
        f"{result.p_value:.3g}"
    )


if __name__ == "__main__":
    _main()
