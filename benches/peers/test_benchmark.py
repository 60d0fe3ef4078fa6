"""Checks the page that a small run wrote, and that the benchmark notices wrong answers."""

import re
import sys
import unittest
from dataclasses import fields, replace
from pathlib import Path

from baseline import Rounds, interval
from compare import PAGE
from rows import tiny_rows
from runner import BenchmarkError, Measurement, check
from truth import Problem

WRITTEN = Path(sys.argv.pop())
BLOCK = re.compile(r"<!-- begin (\w+) -->(.*?)<!-- end \1 -->", re.DOTALL)
BLANK = Measurement(**{field.name: None for field in fields(Measurement)})


class Page(unittest.TestCase):
    text = WRITTEN.read_text(encoding="utf-8")

    def test_the_prose_is_untouched(self):
        self.assertEqual(
            BLOCK.sub("", self.text), BLOCK.sub("", PAGE.read_text(encoding="utf-8"))
        )

    def test_every_block_is_filled(self):
        blocks = BLOCK.findall(self.text)
        self.assertEqual(len(blocks), 8)
        for name, content in blocks:
            self.assertTrue(content.strip(), name)
        self.assertIn("| 3D mesh, 6³ rows, irregular |", self.text)

    def test_the_pictures_exist(self):
        pictures = re.findall(r"!\[.*?\]\((.*?)\)", self.text)
        self.assertGreaterEqual(len(pictures), 2)
        for picture in pictures:
            self.assertTrue(
                (WRITTEN.parent / picture).read_bytes().startswith(b"\x89PNG")
            )


class Truth(unittest.TestCase):
    def test_wrong_answers_are_caught(self):
        definite, indefinite = (
            Problem("a"),
            Problem("b", kind="indefinite", least=-1.0, norm=2.0),
        )
        right = replace(
            BLANK, verdicts=["indefinite"], curvature=-0.5, lower_bound=-2.0
        )
        check(indefinite, "stored", right)
        for problem, side, answer in [
            (definite, "stored", right),
            (
                definite,
                "stored",
                replace(BLANK, verdicts=["positive_definite", "undecided"]),
            ),
            (
                definite,
                "stored",
                replace(
                    BLANK,
                    verdicts=["positive_definite"],
                    lower_bound=2,
                    least_eigenvalue=1,
                ),
            ),
            (indefinite, "ladder", replace(BLANK, verdicts=["semidefinite"])),
            (indefinite, "stored", replace(right, curvature=0.0)),
            (indefinite, "stored", replace(right, lower_bound=-0.9)),
            (indefinite, "cholmod", replace(BLANK, verdicts=["positive_definite"])),
        ]:
            with (
                self.subTest(side=side, answer=answer),
                self.assertRaises(BenchmarkError),
            ):
                check(problem, side, answer)


class Baseline(unittest.TestCase):
    def test_the_interval_is_the_sign_tests(self):
        for count, ranks in {6: (1, 6), 8: (1, 8), 9: (2, 8), 20: (6, 15)}.items():
            self.assertEqual(interval(list(range(count, 0, -1))), ranks)

    def test_only_a_change_beyond_noise_is_named(self):
        def rounds(times):
            return [[replace(BLANK, seconds=time, threads=1)] for time in times]

        for ours, cells in [
            ([2, 2, 2, 2, 4, 1.25], ["0.500", "0.250 to 0.800", "**slower**"]),
            ([2, 2, 2, 2, 4, 0.8], ["0.500", "0.250 to 1.250", "within noise"]),
            ([0.5] * 6, ["2.000", "2.000 to 2.000", "faster"]),
        ]:
            result = Rounds(tiny_rows()[0], rounds(ours), rounds([1] * 6))
            self.assertEqual(result.cells()[3:], cells)


if __name__ == "__main__":
    unittest.main()
