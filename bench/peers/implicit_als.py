"""Tunes the `implicit` library's ALS on one fifth of Last.fm's rows, and prints its precision@10 on another.

Usage: implicit_als.py USER_ARTISTS_DAT RANK ITERATIONS SEED...
"""

import json
import sys
from itertools import product

import numpy as np
from implicit.cpu.als import AlternatingLeastSquares
from scipy.sparse import csr_matrix
from threadpoolctl import threadpool_limits

TOP = 10
# By a row's number modulo five.
VALIDATION, TEST = 0, 2
ALPHAS = (1, 2, 3, 5)
RIDGES = (1, 5, 10, 20, 50)


def main(path: str, rank: int, iterations: int, *seeds: int) -> None:
    users, artists, plays = np.loadtxt(path, dtype=np.int32, skiprows=1, unpack=True)
    fifth = np.arange(1, len(users) + 1) % 5
    shape = (users.max() + 1, artists.max() + 1)

    def precision(alpha: int, ridge: int, scored: int) -> float:
        held, fitted = fifth == scored, (fifth != scored) & (fifth != TEST)
        confidence = (1 + alpha * np.log1p(plays)).astype(np.float32)
        training = csr_matrix((confidence[fitted], (users[fitted], artists[fitted])), shape)
        held_out = csr_matrix((np.ones(held.sum()), (users[held], artists[held])), shape)
        judged = np.unique(users[held])
        scores = []
        for seed in seeds:
            model = AlternatingLeastSquares(
                factors=rank, iterations=iterations, regularization=ridge, use_cg=False, random_state=seed
            )
            model.fit(training, show_progress=False)
            recommended, _ = model.recommend(judged, training[judged], N=TOP)
            # Not `implicit.evaluation.precision_at_k`, which divides by fewer than ten for some users.
            scores.append(held_out[np.repeat(judged, TOP), recommended.ravel()].mean())
        return float(np.mean(scores))

    # The library runs its own threads, and BLAS threads only get in their way.
    with threadpool_limits(1, "blas"):
        alpha, ridge = max(product(ALPHAS, RIDGES), key=lambda pair: precision(*pair, VALIDATION))
        print(json.dumps({"alpha": alpha, "ridge": ridge, "precision": precision(alpha, ridge, TEST)}))


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
