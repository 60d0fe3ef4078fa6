"""Results as Markdown."""

from collections import Counter
from collections.abc import Iterable

from rows import Result, mean_seconds
from runner import Measurement

COMPARISON = [
    "Work",
    "pdcert",
    "Evidence",
    "Peer",
    "Peer's time",
    "Ratio",
    "Memory",
    "Peer's memory",
]


def line(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cells) + " |"


def table(head: list[str], body: Iterable[list[str]]) -> str:
    return "\n".join([line(head), "|" + "---|" * len(head), *map(line, body)])


def figure(value: float) -> str:
    """Three digits, with no exponent."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 1000 else f"{rounded:g}"


def duration(measurements: list[Measurement]) -> str:
    """The time, and for a single matrix the threads if there were several."""
    seconds = mean_seconds(measurements)
    unit, name = (
        (1.0, "s")
        if seconds >= 1
        else (1e-3, "ms")
        if seconds >= 1e-3
        else (1e-6, "µs")
    )
    threads = measurements[0].threads if len(measurements) == 1 else 1
    return f"{figure(seconds / unit)} {name}" + (f" ({threads})" if threads > 1 else "")


def memory(measurements: list[Measurement]) -> str:
    megabytes = max(measurement.peak_bytes for measurement in measurements) / 1e6
    return "< 1 MB" if megabytes < 1 else f"{megabytes:,.0f} MB"


def evidence(measurements: list[Measurement]) -> str:
    if len(measurements) == 1:
        return f"{measurements[0].evidence}, {measurements[0].method}"
    counts = Counter(measurement.evidence for measurement in measurements)
    text = ", ".join(f"{count} {name}" for name, count in counts.most_common())
    screened = sum(measurement.method == "screen" for measurement in measurements)
    return f"{text}; {screened} by a screen" if screened else text


def comparison(result: Result) -> list[str]:
    """The cells under COMPARISON."""
    row, ours, peers = result.row, result.ours, result.peers
    if not peers:
        return [row.work, duration(ours), evidence(ours), "", "", "", memory(ours), ""]
    times = [
        duration(ours),
        evidence(ours),
        result.peer_name,
        duration(peers),
        f"**{figure(result.ratio)}**",
    ]
    return [row.work, *times, memory(ours), memory(peers)]


def per_matrix(result: Result) -> Iterable[str]:
    """A line of text for each problem of a row."""
    for index, (problem, ours) in enumerate(
        zip(result.row.problems, result.ours, strict=True)
    ):
        text = f"  {problem.label:20} n = {ours.n:<8} {duration([ours]):14} {evidence([ours]):26}"
        text += f"{ours.matvecs:6} matvecs {ours.solves:5} solves {ours.shifts:3} factorizations"
        if result.peers:
            peer = result.peers[index]
            text += f"   peer {duration([peer]):14} ratio {figure(peer.seconds / ours.seconds)}"
        yield text


def growth(pairs: list[tuple[Result, Result]]) -> str:
    """How time and memory rise from each small result to its large one."""

    def times(small: list[Measurement], large: list[Measurement]) -> list[str]:
        return [
            f"× {figure(mean_seconds(large) / mean_seconds(small))}",
            f"{memory(small)} → {memory(large)}",
        ]

    head = [
        "Work",
        "From rows",
        "pdcert's time",
        "Memory",
        "Peer",
        "Peer's time",
        "Peer's memory",
    ]
    body = (
        [
            large.row.work,
            f"{small.ours[0].n:,}",
            *times(small.ours, large.ours),
            large.peer_name,
            *times(small.peers, large.peers),
        ]
        for small, large in pairs
    )
    return table(head, body)


def reads(pairs: list[tuple[Result, Measurement]]) -> str:
    """Each band result in units of one read of its matrix."""
    body = (
        [
            result.row.work,
            duration([read]),
            figure(mean_seconds(result.ours) / read.seconds),
            figure(mean_seconds(result.peers) / read.seconds),
        ]
        for result, read in pairs
    )
    return table(["Work", "One read", "pdcert, in reads", "dpbtrf, in reads"], body)


def calls(results: list[Result]) -> str:
    body = (
        [
            result.row.work,
            duration(result.ours),
            evidence(result.ours),
            result.peer_name,
            duration(result.peers),
        ]
        for result in results
    )
    return table(["10 rows", "pdcert", "Evidence", "Peer", "Peer's time"], body)
