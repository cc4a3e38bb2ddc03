"""Square cells for scanning circles: a grid with a margin, so that neither circles nor kernels wrap round."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

CELL_KM = 0.125
MARGIN_KM = 1.5
MOST_CELLS = 300_000
"""Cells are made larger until the grid has no more than these."""


class Raster:
    """A grid over `bounds` (2, 2), the south-west and north-east corners in km. Cells have flat numbers.

    Attributes
    ----------
    size : the side of a cell, in km.
    shape : the number of cells along x and y, which is the shape of an image.
    """

    def __init__(self, bounds: np.ndarray) -> None:
        extent = bounds[1] - bounds[0] + 2 * MARGIN_KM
        self.size = max(CELL_KM, float(np.sqrt(np.prod(extent) / MOST_CELLS)))
        margin = MARGIN_KM + 3 * self.size
        self.corner = bounds[0] - margin
        n_cells = np.ceil((bounds[1] + margin - self.corner) / self.size)
        self.shape = tuple(fft.next_fast_len(int(n), real=True) for n in n_cells)
        self.n_cells = self.shape[0] * self.shape[1]
        along_x, along_y = fft.fftfreq(self.shape[0], self.size), fft.rfftfreq(self.shape[1], self.size)
        self._squared_frequencies = np.add.outer(along_x**2, along_y**2).astype(np.float32)
        self._steps: dict[float, np.ndarray] = {}

    def locate(self, points: np.ndarray) -> np.ndarray:
        """(N,) the cell of each of (N, 2) points."""
        column, row = np.floor((points - self.corner) / self.size).astype(np.intp).T
        return column * self.shape[1] + row

    def centres(self, cells: np.ndarray) -> np.ndarray:
        """(..., 2) the centre of each cell, in km."""
        return self.corner + (np.stack(np.divmod(cells, self.shape[1]), axis=-1) + 0.5) * self.size

    def count(self, cells: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """An image of the number of `cells` (N,), or of the sum of their `weights`."""
        return np.bincount(cells, weights, self.n_cells).astype(np.float32).reshape(self.shape)

    def kernel(self, bandwidths: Sequence[float], weights: np.ndarray | None = None) -> np.ndarray:
        """The Fourier transform of a Gaussian kernel, or of a weighted sum of several. Bandwidths are in km."""
        kernel = np.zeros_like(self._squared_frequencies)
        for bandwidth, weight in zip(bandwidths, np.ones(1) if weights is None else weights, strict=True):
            exponent = np.minimum(2 * (np.pi * bandwidth) ** 2 * self._squared_frequencies, 30)
            kernel += float(weight) * np.exp(-exponent)
        return kernel

    def invert(self, spectrum: np.ndarray) -> np.ndarray:
        """The image with this Fourier transform, without the small negative values that rounding leaves."""
        image = fft.irfft2(spectrum, self.shape)
        return np.maximum(image, 0, out=image)

    def invert_at(self, spectrum: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """(N,) the same image at `cells` (N,) alone. Only the columns that hold them are worked out."""
        column, row = np.divmod(cells, self.shape[1])
        used_columns, position = np.unique(column, return_inverse=True)
        image = fft.irfft(fft.ifft(spectrum, axis=0)[used_columns], self.shape[1])
        return np.maximum(image[position, row], 0)

    def disc(self, radius: float) -> np.ndarray:
        """What to add to a cell's number to get the cells whose centres lie within `radius` km of its own."""
        east, north = self._steps_within(radius)
        return east * self.shape[1] + north

    def nested_discs(self, radii: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
        """The (K,) `disc` of the largest of R `radii`, and (R, K) 1 for each of its cells that is in each disc."""
        distances = np.hypot(*self._steps_within(max(radii))) * self.size
        return self.disc(max(radii)), (distances <= np.array(radii)[:, None]).astype(np.float32)

    def integrate_circles(self, image: np.ndarray, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
        """(M,) the sum of a smooth image over circles with `centres` (M, 2) and `radii` (M,), with cells in part."""
        reach = radii.max() + 1.5 * self.size
        middle_cells = self.locate(centres)
        east, north = self._steps_within(reach)
        off_east, off_north = ((centres - self.centres(middle_cells)) / self.size).T[..., None]
        distances = np.sqrt((east - off_east) ** 2 + (north - off_north) ** 2)
        parts = np.clip(radii[:, None] / self.size - distances + 0.5, 1e-9, 1)
        values = image.take(middle_cells[:, None] + self.disc(reach))
        mean_value = np.vecdot(values, parts) / parts.sum(axis=1)
        return mean_value * np.pi * (radii / self.size) ** 2

    def _steps_within(self, radius: float) -> np.ndarray:
        """(2, K) how many cells east and north lie those whose centres are within `radius` km of a cell's own."""
        if radius not in self._steps:
            reach = int(radius / self.size)
            steps = np.mgrid[-reach : reach + 1, -reach : reach + 1]
            self._steps[radius] = steps[:, np.hypot(*steps) * self.size <= radius]
        return self._steps[radius]
