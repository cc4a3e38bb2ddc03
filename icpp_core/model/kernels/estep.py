"""The E-step over all replicates: factor products, propagation and gradients in one pass through the data."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from icpp_core.bases.design import empty_table, evaluate_table, scatter
from icpp_core.cores import available_cores
from icpp_core.model.factors import FLOOR
from icpp_core.model.kernels.blocks import MAX_FACTORS, Blocks, Scratch, State, run_blocks
from icpp_core.model.kernels.likelihood import NO_NODES, Nodes
from icpp_core.model.kernels.sample import Sample
from icpp_core.simd import LANES, QUAD

POINTS_PER_CHUNK = 6_000
MAX_CHUNKS = 16
ROUGH_TOLERANCE = 0.1


class EStep:
    """The posterior of every replicate's weights, and the gradient of the likelihood, for one sample.

    Coefficients come stacked as (functions of all factors, p). The sites of expectation propagation are kept
    between calls, as a warm start. Replicates of similar size share a block of 16. Blocks form chunks that depend
    on the data alone and are summed in order, so the result is the same for any number of threads.

    Attributes
    ----------
    pseudo_counts : (n, p) the sum of each replicate's sites: its posterior is Dirichlet(alpha + these).
    mean_logs : (n, p) E[log W] under each replicate's posterior.
    """

    def __init__(self, sample: Sample, n_components: int, n_threads: int | None = None) -> None:
        self.sample = sample
        self.n_components = n_components
        counts = sample.counts
        order = np.argsort(-counts, kind="stable")
        starts = np.append(0, np.cumsum(counts[order[::LANES]]))
        self._blocks = Blocks(sample.offsets, order, starts)
        self._sites = np.zeros((starts[-1] if n_components > 1 else 0, n_components, LANES))
        self.pseudo_counts = np.zeros((len(counts), n_components))
        self.mean_logs = np.zeros((len(counts), n_components))

        n_chunks = int(np.clip(2 * (counts.sum() // (2 * POINTS_PER_CHUNK)), 1, MAX_CHUNKS))
        self._chunk_edges = np.searchsorted(starts, np.linspace(0, starts[-1], n_chunks + 1))
        self._chunk_edges[-1] = len(starts) - 1
        self.n_threads = min(n_threads or available_cores(), n_chunks)
        sizes = (int(counts.max(initial=0)), n_components, len(sample.factors))
        self._scratches = [Scratch.allocate(*sizes) for _ in range(self.n_threads)]

        self._lay_out_table()
        self._gradients = np.zeros((n_chunks, *self._table.shape))

    def run(
        self,
        coef: np.ndarray,
        alpha: np.ndarray,
        tolerance: float,
        slopes: np.ndarray | None = None,
        nodes: Nodes = NO_NODES,
    ) -> np.ndarray:
        """The gradient of Σ log f in `coef`. `alpha` is (n, p), or (1, p) for all replicates.

        If `slopes` (N, p) is given, it is filled with the derivatives of log f in each point's ratios.
        With `nodes`, the posterior is integrated on them instead of propagated, and the sites are left alone.
        """
        gradient = self._run_chunks(coef, alpha, tolerance, slopes, nodes, squared=False)
        return self._read_table(gradient, self._scales)

    def information(self, coef: np.ndarray, alpha: np.ndarray) -> np.ndarray:
        """(functions, p) about the curvature of Σ log f in each coefficient: the points' squared gradients."""
        squares = self._run_chunks(coef, alpha, ROUGH_TOLERANCE, None, NO_NODES, squared=True)
        return self._read_table(squares, self._scales**2)

    def ratios(self, coef: np.ndarray) -> np.ndarray:
        """(N, p) each component's density at each point, over the product of the base densities."""
        self._fill_table(coef)
        product = np.ones((self.sample.offsets[-1], self.n_components))
        for design in self._designs:
            product *= evaluate_table(design, self._table, self.n_components) + FLOOR
        return product

    def weighted_sums(self, weights: np.ndarray) -> np.ndarray:
        """(functions, p) the sum over the points of each function's ratio times the (N, p) `weights`."""
        padded = np.zeros((len(weights), len(self._table) * QUAD))
        padded[:, : self.n_components] = weights
        sums = np.zeros_like(self._table)
        for design in self._designs:
            scatter(design, sums, 0, len(padded), padded.ravel())
        return self._read_table(sums, self._scales)

    def _run_chunks(
        self,
        coef: np.ndarray,
        alpha: np.ndarray,
        tolerance: float,
        slopes: np.ndarray | None,
        nodes: Nodes,
        squared: bool,
    ) -> np.ndarray:
        """Share the chunks among threads. Returns the sum of the tables that they fill."""
        self._fill_table(coef)
        state = State(self._sites, self.pseudo_counts, self.mean_logs, np.empty((0, 0)) if slopes is None else slopes)
        # The kernel is compiled for tuples of one length, and reads only as many as `Scratch` has factors.
        designs = self._designs + self._designs[:1] * (MAX_FACTORS - len(self._designs))
        shared = (designs, self._blocks, self._table, alpha, tolerance, nodes, state, squared)
        waiting = iter(range(len(self._gradients)))

        def run_chunks(scratch: Scratch) -> None:
            for chunk in waiting:
                first, last = self._chunk_edges[chunk : chunk + 2]
                run_blocks(*shared, scratch, first, last, self._gradients[chunk])

        # This thread works too, so it loses little if a helper is slow to wake.
        own, *others = self._scratches
        helpers = [_pool(len(others), os.getpid()).submit(run_chunks, scratch) for scratch in others]
        run_chunks(own)
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        return self._gradients.sum(axis=0)

    def _lay_out_table(self) -> None:
        """One table holds the cells of all factors, one after the other."""
        designs, cells, functions, scales, neutral_cells = [], [], [], [], []
        first_cell = 0
        sample = self.sample
        for factor, design, first_function in zip(sample.factors, sample.designs, sample.coef_edges, strict=False):
            layout = factor.layout
            designs.append(design._replace(first=design.first + np.int32(first_cell)))
            cells.append(first_cell + layout.cells)
            functions.append(first_function + layout.functions)
            scales.append((1 - FLOOR) * layout.scales)
            neutral_cells.append(first_cell + layout.neutral_cells)
            first_cell += empty_table(layout.n_cells, 1).shape[1]
        self._designs = tuple(designs)
        self._table = empty_table(first_cell, self.n_components)
        self._table[:, np.concatenate(neutral_cells)] = 1 - FLOOR

        # For each cell and component: its flat position in the table, and that of its coefficient.
        components = np.arange(self.n_components)
        group, lane = np.divmod(components, QUAD)
        self._in_table = np.ravel_multi_index((group, np.concatenate(cells)[:, None], lane), self._table.shape).ravel()
        self._in_coef = (np.concatenate(functions)[:, None] * self.n_components + components).ravel()
        self._scales = np.repeat(np.concatenate(scales), self.n_components)

    def _fill_table(self, coef: np.ndarray) -> None:
        self._table.put(self._in_table, coef.take(self._in_coef) * self._scales)

    def _read_table(self, table: np.ndarray, scales: np.ndarray) -> np.ndarray:
        """The transpose of `_fill_table`."""
        return np.bincount(self._in_coef, table.take(self._in_table) * scales).reshape(-1, self.n_components)


@cache
def _pool(n_threads: int, _process: int) -> ThreadPoolExecutor:
    """Keyed by process too, since a forked child inherits the pool but not its threads."""
    return ThreadPoolExecutor(n_threads, thread_name_prefix="icpp")
