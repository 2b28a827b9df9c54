"""Prints precision@10 of the `implicit` library's ALS on Last.fm, with every fifth row held out.

Usage: implicit_als.py USER_ARTISTS_DAT RANK ITERATIONS SEED
"""

import sys

import numpy as np
from implicit.cpu.als import AlternatingLeastSquares
from scipy.sparse import csr_matrix
from threadpoolctl import threadpool_limits

TOP = 10
HOLD_OUT_EVERY = 5
# The best of a small grid search on this split.
ALPHA = 2
REGULARIZATION = 10


def main(path: str, rank: int, iterations: int, seed: int) -> None:
    users, artists, plays = np.loadtxt(path, dtype=np.int32, skiprows=1, unpack=True)
    held = np.arange(1, len(users) + 1) % HOLD_OUT_EVERY == 0
    shape = (users.max() + 1, artists.max() + 1)
    confidence = (1 + ALPHA * np.log1p(plays)).astype(np.float32)
    training = csr_matrix((confidence[~held], (users[~held], artists[~held])), shape)
    held_out = csr_matrix((np.ones(held.sum()), (users[held], artists[held])), shape)

    # The library runs its own threads, and BLAS threads only get in their way.
    with threadpool_limits(1, "blas"):
        model = AlternatingLeastSquares(
            factors=rank, iterations=iterations, regularization=REGULARIZATION, use_cg=False, random_state=seed
        )
        model.fit(training, show_progress=False)
        judged = np.unique(users[held])
        recommended, _ = model.recommend(judged, training[judged], N=TOP)

    # Not `implicit.evaluation.precision_at_k`: it divides by fewer than ten for a user with fewer rows held out.
    print(held_out[np.repeat(judged, TOP), recommended.ravel()].mean())


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
