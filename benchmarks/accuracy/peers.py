"""The usual other ways to multiply clouds. They see yaw as a plain number; no case depends on its seam."""

import numpy as np
from scipy.special import logsumexp
from scipy.stats import gaussian_kde

from dirac_ros import Cloud


def kde_product(clouds: list[Cloud]) -> Cloud:
    """All particles, importance-weighted for the product of SciPy's kernel density estimates."""
    points = np.vstack([cloud.points for cloud in clouds])
    levels = np.array([gaussian_kde(cloud.points.T).logpdf(points.T) for cloud in clouds])
    log_weights = levels.sum(axis=0) - logsumexp(levels, axis=0, b=[[len(cloud)] for cloud in clouds])
    return Cloud(points, np.exp(log_weights - log_weights.max()), clouds[0].space)


def kalman_product(clouds: list[Cloud], rng: np.random.Generator) -> Cloud:
    """Many draws of the product of the clouds' Gaussians."""
    precisions = [np.linalg.inv(np.cov(cloud.points.T)) for cloud in clouds]
    covariance = np.linalg.inv(sum(precisions))
    mean = covariance @ sum(
        p @ cloud.points.mean(axis=0) for p, cloud in zip(precisions, clouds, strict=True)
    )
    return Cloud(rng.multivariate_normal(mean, covariance, 100_000, method="cholesky"), space=clouds[0].space)
