#include "binomial.h"

#include <math.h>

/* The suite makes about a hundred such tests, so a correct library with another random generator would
 * fail one of them at most once in a hundred times. The seeds are fixed: the outcome never varies. */
static const double SIGNIFICANCE = 1e-4;

int binomial_limit(int trials, double p) {
    double tail = 0;
    for (int k = trials; k > 0; k--) {
        double ways = lgamma(trials + 1) - lgamma(k + 1) - lgamma(trials - k + 1);
        tail += exp(ways + k * log(p) + (trials - k) * log1p(-p));
        if (tail > SIGNIFICANCE) return k;
    }
    return 0;
}
