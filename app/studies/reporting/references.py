"""The works that a report can cite. It lists exactly those that its methods do."""

import re
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class CitedWork:
    cited_as: str  # the authors, as a sentence names them
    year: int
    authors: str
    title: str
    venue: str
    place: str  # within the venue

    def is_cited_in(self, text: str) -> bool:
        return re.search(rf"{self.cited_as}(, | \(){self.year}", text) is not None


# In the order of a reference list.
WORKS = [
    CitedWork(
        "Coombs",
        1950,
        "Coombs, C. H.",
        "Psychological scaling without a unit of measurement",
        "Psychological Review",
        "57(3), 145",
    ),
    CitedWork(
        "Cox and Reid",
        1987,
        "Cox, D. R., and Reid, N.",
        "Parameter orthogonality and approximate conditional inference",
        "Journal of the Royal Statistical Society, Series B",
        "49(1), 1–39",
    ),
    CitedWork(
        "Hainmueller, Hopkins and Yamamoto",
        2014,
        "Hainmueller, J., Hopkins, D. J., and Yamamoto, T.",
        "Causal inference in conjoint analysis: Understanding multidimensional choices via stated preference "
        "experiments",
        "Political Analysis",
        "22(1), 1–30",
    ),
    CitedWork(
        "Kamakura and Russell",
        1989,
        "Kamakura, W. A., and Russell, G. J.",
        "A probabilistic choice model for market segmentation and elasticity structure",
        "Journal of Marketing Research",
        "26(4), 379–390",
    ),
    CitedWork(
        "Kleinberg, Mullainathan and Ugander",
        2017,
        "Kleinberg, J., Mullainathan, S., and Ugander, J.",
        "Comparison-based choices",
        "Proceedings of the 2017 ACM Conference on Economics and Computation",
        "arXiv:1705.05735",
    ),
    CitedWork(
        "McFadden and Train",
        2000,
        "McFadden, D., and Train, K.",
        "Mixed MNL models for discrete response",
        "Journal of Applied Econometrics",
        "15(5), 447–470",
    ),
    CitedWork(
        "Yao, Vehtari, Simpson and Gelman",
        2018,
        "Yao, Y., Vehtari, A., Simpson, D., and Gelman, A.",
        "Using stacking to average Bayesian predictive distributions",
        "Bayesian Analysis",
        "13(3), 917–1007",
    ),
]


def cited_in(paragraphs: Iterable[str]) -> list[CitedWork]:
    text = " ".join(paragraphs)
    return [work for work in WORKS if work.is_cited_in(text)]
