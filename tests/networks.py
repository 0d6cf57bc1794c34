"""Small networks for tests: written by hand, read from the reference cases, or drawn by Hypothesis."""

from hypothesis import strategies as st

from benchmarks.harness import CASES
from sparepath.formats.source import read_source
from sparepath.model import Demand, Network, Span, Srlg


def spans_of(text, **columns):
    """Spans s1, s2, ... from pairs such as "A-B B-C:5", where 5 is the cost."""
    spans = []
    for number, word in enumerate(text.split(), 1):
        ends, _, cost = word.partition(":")
        spans.append(Span(f"s{number}", *ends.split("-"), cost=float(cost or 1), **columns))
    return spans


def case(name):
    return read_source(CASES / name).network


@st.composite
def multigraphs(draw, max_sites=5, max_spans=8, max_srlgs=0, max_demands=0, max_working=None):
    """Connected networks with parallel spans, bridges and free spans."""
    sites = [f"n{number}" for number in range(draw(st.integers(2, max_sites)))]
    pairs = st.lists(st.sampled_from(sites), min_size=2, max_size=2, unique=True)
    ends = [(draw(st.sampled_from(sites[:number])), sites[number]) for number in range(1, len(sites))]
    extra = draw(st.integers(0, max_spans - len(ends)))
    ends += [draw(pairs) for _ in range(extra)]
    working = st.none() if max_working is None else st.integers(0, max_working)
    spans = [
        Span(f"s{number}", a, b, cost=float(draw(st.integers(0, 9))), working=draw(working))
        for number, (a, b) in enumerate(ends, 1)
    ]
    members = st.lists(st.sampled_from([span.id for span in spans]), min_size=1, max_size=3, unique=True)
    srlgs = [Srlg(f"g{number}", tuple(draw(members))) for number in range(draw(st.integers(0, max_srlgs)))]
    demands = [
        Demand(f"d{number}", *draw(pairs), units=draw(st.integers(1, 2)))
        for number in range(draw(st.integers(min(1, max_demands), max_demands)))
    ]
    return Network.of(spans=spans, srlgs=srlgs, demands=demands)
