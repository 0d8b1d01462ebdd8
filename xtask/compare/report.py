"""The comparison as Markdown."""

from rows import Row


def number(value: float) -> str:
    """Three significant digits."""
    if value < 0.01:
        return f"{value:.2e}"
    return f"{float(f'{value:.3g}'):,.10g}"


def line(row: Row) -> str:
    peers = [f"{peer} {number(side.figure)}" for peer, side in row.peers.items()]
    peers += [f"{peer} missing" for peer in row.missing]
    ratio = row.ratio()
    no_ratio = "means differ" if row.disagreements else "no peer"
    cells = [
        row.title,
        number(row.ours.figure),
        "; ".join(peers),
        no_ratio if ratio is None else f"{number(ratio)}×",
        "none" if row.aim is None else f"{row.aim}×",
    ]
    return f"| {' | '.join(cells)} |"


def remarks(row: Row) -> list[str]:
    found = row.disagreements + row.notes
    found += [f"{peer} is missing ({reason})" for peer, reason in row.missing.items()]
    converged = row.ours.details["converged"]
    if not all(converged):
        found.append(f"{converged.count(False)} of our {len(converged)} runs did not converge")
    return [f"- {row.title}: {remark}." for remark in found]


def markdown(rows: list[Row]) -> str:
    header = ["| Work | skewjump, ESS/s | Peers | Ratio to the best peer | Aim |", "|---" * 5 + "|"]
    notes = [remark for row in rows for remark in remarks(row)]
    return "\n".join([*header, *map(line, rows), "", *notes])
