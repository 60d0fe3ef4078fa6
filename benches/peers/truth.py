"""What is known about each matrix without pdcert, and whether an answer agrees with it."""

import csv
from dataclasses import dataclass
from pathlib import Path

TOLERANCE = 1e-13  # pdcert's default
ROUNDING = 1e-14  # of a listed eigenvalue, relative to the largest
LISTED_DIGITS = 1e-8  # the relative error of nine digits


@dataclass(frozen=True)
class Problem:
    """A matrix, by the name that the measuring program knows it by."""

    name: str
    label: str = ""
    # The exact class. Generated matrices are definite by construction.
    kind: str = "positive_definite"
    least: float | None = None
    norm: float = 0.0
    least_scaled: float | None = None

    def allowed_verdicts(self, side: str) -> set[str]:
        """The verdicts that are right, by the contract for pdcert and by the exact class for a peer."""
        if side.startswith(("cholmod", "pardiso", "dp", "spectra")):
            return {
                "positive_definite"
                if self.kind == "positive_definite"
                else "not_definite"
            }
        if self.least is None:
            return {self.kind, "undecided"} if side.startswith("cg:") else {self.kind}
        if side in ("ladder", "bisection"):
            relative = abs(self.least) / self.norm
        else:
            # The tolerance applies to a matrix with a diagonal near 1, whose norm is about 1 or more.
            relative = abs(self.least_scaled or 1.0) / 10
        if self.kind == "semidefinite":
            return {"semidefinite"}
        return {self.kind, "semidefinite"} if relative <= TOLERANCE else {self.kind}

    def least_at_most(self, constructed: float | None) -> float | None:
        """An upper bound on the least eigenvalue, from the list or from the construction."""
        if self.least is not None:
            return self.least + LISTED_DIGITS * abs(self.least) + ROUNDING * self.norm
        return None if constructed is None else constructed * (1 + LISTED_DIGITS)


def public_matrices(corpus: Path, most_rows: float) -> list[Problem]:
    """The corpus's matrices, with the eigenvalues that it lists for them."""
    folder = corpus / "matrices"
    with (folder / "truth.tsv").open(encoding="utf-8", newline="") as file:
        return [
            Problem(
                name=f"file:{folder / row['name']}.mtx",
                label=row["name"],
                kind=row["class"],
                least=float(row["lambda_min"]),
                norm=max(abs(float(row["lambda_min"])), abs(float(row["lambda_max"]))),
                least_scaled=None
                if row["lambda_min_scaled"] == "NA"
                else float(row["lambda_min_scaled"]),
            )
            for row in csv.DictReader(file, delimiter="\t")
            if int(row["n"]) <= most_rows
        ]
