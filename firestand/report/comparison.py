"""Several firings side by side: the tables and sentences, for the terminal and for the page."""

from collections.abc import Sequence

from firestand.analysis.campaign import Difference, Group, Pair
from firestand.analysis.comparison import Scatter, centre_of, result_of
from firestand.report.comparison_figures import curve_figures, trend_figures
from firestand.report.content import Remarks, Section, Table
from firestand.report.display import Display, rounded, significant, title_of

# The columns of the table of firings, where a firing has them.
_HEADLINE = (
    "total_impulse", "burn_time", "average_pressure", "specific_impulse", "characteristic_velocity",
    "mixture_ratio", "oxidizer_flux", "regression_rate", "mean_burn_rate", "burn_rate",
    "burn_rate_exponent",
)  # fmt: skip
_FIRINGS_TO_A_TABLE = 5  # side by side, so that a table fits a printed page


def comparison_sections(
    groups: Sequence[Group],
    pairs: Sequence[Pair],
    warnings: Sequence[str],
    display: Display,
) -> list[Section]:
    verdicts = [_verdict(pair, display) for pair in pairs]
    laws = _law_tables(groups, display)
    return [
        Section("Summary", [*verdicts, Remarks(warnings, "warning"), *laws]),
        Section("Trends", trend_figures(groups)),
        Section("Curves", curve_figures(groups)),
        Section("Firings", _firing_tables(groups, display)),
        Section("Scatter between firings", _scatter_tables(groups, display)),
        Section("Differences between means", [_difference_table(pair, display) for pair in pairs]),
    ]


def brief_sections(
    groups: Sequence[Group], pairs: Sequence[Pair], display: Display
) -> list[Section]:
    """For the terminal, where the conclusions come last."""
    tables = _firing_tables(groups, display, brief=True) + _scatter_tables(
        groups, display, brief=True
    )
    verdicts = [_verdict(pair, display) for pair in pairs]
    return [Section("", [*tables, *_law_tables(groups, display), *verdicts])]


def _firing_tables(groups: Sequence[Group], display: Display, brief: bool = False) -> list[Table]:
    tables = []
    for group in groups:
        names = _names(group, brief)
        for first in range(0, len(group.members), _FIRINGS_TO_A_TABLE):
            members = group.members[first : first + _FIRINGS_TO_A_TABLE]
            rows = [
                [title_of(name)]
                + [display.statement(m.results[name]) if name in m.results else "" for m in members]
                for name in names
            ]
            tables.append(Table(["Result", *(member.name for member in members)], rows, group.name))
    return tables


def _scatter_tables(groups: Sequence[Group], display: Display, brief: bool = False) -> list[Table]:
    header = ["Result", "Mean", "Scatter", "From measurement", "The firings"]
    tables = []
    for group in groups:
        rows = []
        for name in _names(group, brief):
            mean, unit = group.means[name], group.units[name]
            if scatter := mean.scatter:
                result = result_of(mean.with_scatter(), unit)
                sizes = (scatter.observed, scatter.measurement)
                shown = [display.difference(size, unit, result.value) for size in sizes]
                rows.append([title_of(name), display.statement(result), *shown, _judged(scatter)])
        if rows:
            tables.append(Table(header, rows, f"{group.name}: standard deviations of one firing"))
    return tables


def _law_tables(groups: Sequence[Group], display: Display) -> list[Table]:
    """One for each kind of law. The coefficient is for the cause in the reader's unit."""
    header = ["Group", "Firings", "a", "n", "Range", "Rate at its centre", "Scatter"]
    tables = []
    for law in dict.fromkeys(group.law for group in groups if group.law and group.fit):
        unit_name, unit = display.unit(law.cause_unit)
        rows = []
        for group in groups:
            if group.law != law or not (fit := group.fit):
                continue
            centre = centre_of(group.points)
            rate = display.statement(result_of(fit.at(centre), "m/s"))
            low, high = (significant(unit.from_si(end), 3) for end in fit.span)
            rows.append(
                [
                    group.name,
                    str(fit.count),
                    display.statement(result_of(fit.at(unit.factor), "m/s")),
                    display.statement(result_of(fit.exponent.with_scatter(), "1")),
                    f"{low} to {high}",
                    f"{rate} at {significant(unit.from_si(centre), 4)}",
                    _about_the_law(fit.scatter),
                ]
            )
        cause = title_of(law.cause).lower()
        tables.append(Table(header, rows, f"{law.formula}, with the {cause} in {unit_name}"))
    return tables


def _difference_table(pair: Pair, display: Display) -> Table:
    rows = [
        [title_of(name), _stated(change, display), "yes" if change.differs else "no"]
        for name, change in pair.differences.items()
    ]
    title = f"{pair.first.name} less {pair.second.name}"
    return Table(["Result", "Difference", "Beyond its uncertainty"], rows, title)


def _verdict(pair: Pair, display: Display) -> str:
    names = f"{pair.first.name} and {pair.second.name}"
    if pair.distinguishable is None:
        return f"{names} have no result in common to tell them apart by."
    reasons = []
    for name, change in pair.deciding.items():
        if change.differs == pair.distinguishable:
            what = title_of(name).lower()
            if pair.at and (law := pair.first.law) and name == law.rate:
                what += f" at {display.quantity(pair.at, law.cause_unit, 3)}"
            reasons.append(f"{what} ({_stated(change, display)})")
    if not pair.distinguishable:
        return f"{names} cannot be told apart by {' or '.join(reasons)}."
    sentence = f"{names} can be told apart by {' and '.join(reasons)}."
    if not pair.shows_scatter:
        sentence += " These are too few firings to show whether repeats would differ as much."
    return sentence


def _names(group: Group, brief: bool) -> list[str]:
    headline = [name for name in _HEADLINE if name in group.units]
    return headline if brief and headline else list(group.units)


def _stated(change: Difference, display: Display) -> str:
    """In the unit of the values themselves, and with no temperature's offset."""
    result = change.result
    name, unit = display.unit(result.unit, change.size)
    value, expanded = rounded(result.value / unit.factor, result.U / unit.factor)
    return f"{'+' if result.value > 0 else ''}{value} ± {expanded} {name}".rstrip()


def _judged(scatter: Scatter) -> str:
    return "differ" if scatter.exceeds_measurement else "agree"


def _about_the_law(scatter: Scatter | None) -> str:
    if scatter is None:
        return "unknown"
    observed, measurement = (
        significant(100 * s, 2) for s in (scatter.observed, scatter.measurement)
    )
    return f"{observed} %, against {measurement} % from measurement"
