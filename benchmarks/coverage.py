"""How often the truth lies inside each result's interval, over simulated stands of each kind."""

from tests.scenarios.coverage import KINDS, study


def run(stands: int = 400) -> list[tuple[str, str]]:
    return [
        (
            f"{kind}, {name}",
            f"{100 * row.covered:.1f} % of {row.stands}; median U {100 * row.median_u:.2g} %, "
            f"{row.padding:.2f} times the 95th percentile of the error",
        )
        for kind in KINDS
        for name, row in study(kind, stands, processes=None).items()
    ]
